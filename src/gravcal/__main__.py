from gravcal.cli.main import main

main()
