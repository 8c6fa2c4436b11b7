"""The figures of a factsheet: what an index holds, where its return came from, and how it fared against another."""
