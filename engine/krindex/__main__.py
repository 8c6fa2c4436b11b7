from krindex.cli.main import main

main()
