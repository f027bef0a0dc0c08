from markovlint.cli import main

main()
