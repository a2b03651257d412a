from hybridrbc_cli.cli.main import main

main()
