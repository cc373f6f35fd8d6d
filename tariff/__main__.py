from tariff.cli import main

main()
