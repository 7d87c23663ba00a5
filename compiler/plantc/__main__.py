from plantc.commands.main import main

main()
