"""`krindex studio`: the workbench in the browser. This folder has its logic, and `views` has its pages."""
