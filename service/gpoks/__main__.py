from gpoks.cli import main

main(prog_name="gpoks")
