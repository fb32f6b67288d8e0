package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/text/suggest"
)

// findCommand follows args down the tree, and returns the rest. Flags on the way are kept for the command.
func findCommand(root *command, args []string) (cmd *command, rest []string, err error) {
	cmd = root
	for len(args) > 0 && cmd.isGroup() {
		word := args[0]
		args = args[1:]
		switch {
		case word == "--version" && cmd == root:
			cmd = root.subcommand("version")
		case word == "help":
			rest = append(rest, "--help")
		case isFlag(word):
			rest = append(rest, word)
		case cmd.subcommand(word) == nil:
			return nil, nil, unknownCommand(root, cmd, word)
		default:
			cmd = cmd.subcommand(word)
		}
	}
	return cmd, append(rest, args...), nil
}

// foreignCommands are other package managers' commands, whose nearest spelling here does something else.
var foreignCommands = map[string]string{
	"ls": "show", "info": "show", "rm": "remove", "delete": "remove", "create": "new",
	"outdated": "update --dry-run", "exec": "run", "start": "run", "kill": "stop", "unpublish": "yank",
}

func unknownCommand(root, parent *command, word string) error {
	err := parent.usageError("%q is not a command of %s", word, parent.path())

	mayMeanPkg := parent == root || parent.name == "pkg"
	if meant, known := foreignCommands[word]; known && mayMeanPkg {
		return err.WithHint("did you mean `gce pkg %s`?", meant)
	}

	// The right word in the wrong place, such as `gce run`, is likelier than a misspelling.
	for _, cmd := range root.runnable() {
		if cmd.hasName(word) {
			return err.WithHint("did you mean `%s`?", cmd.path())
		}
	}

	var names []string
	for _, sub := range parent.subcommands {
		names = append(names, sub.name)
		names = append(names, sub.aliases...)
	}
	if nearest := suggest.Nearest(word, names); nearest != "" {
		return err.WithHint("did you mean `%s %s`?", parent.path(), nearest)
	}
	return err
}

// splitArgs separates flags, with their values, from operands.
func (cmd *command) splitArgs(args []string) (flags, operands []string, err error) {
	for len(args) > 0 {
		word := args[0]
		switch {
		case word == "--":
			return flags, append(operands, args[1:]...), nil
		case isHelpFlag(word):
			return append(flags, word), nil, nil
		case isFlag(word):
			length, err := cmd.checkFlag(args)
			if err != nil {
				return nil, nil, err
			}
			flags = append(flags, args[:length]...)
			args = args[length:]
		case cmd.passesThrough():
			return flags, args, nil
		default:
			operands = append(operands, word)
			args = args[1:]
		}
	}
	return flags, operands, nil
}

// checkFlag checks the flag at the start of args, and returns how many words it and its value take.
func (cmd *command) checkFlag(args []string) (length int, err error) {
	name, value, hasValue := strings.Cut(strings.TrimLeft(args[0], "-"), "=")
	flag, err := cmd.findFlag(name)
	if err != nil {
		return 0, err
	}

	length = 1
	if !hasValue {
		if !flag.TakesValue() {
			return length, nil
		}
		if len(args) < 2 {
			return 0, cmd.usageError("%s needs a value", args[0])
		}
		length = 2
		value = args[1]
	}
	if expected, ok := flagAccepts(flag, value); !ok {
		return 0, cmd.usageError("%s takes %s, not %q", dashed(name), expected, value)
	}
	return length, nil
}

func (cmd *command) findFlag(name string) (cli.DocGenerationFlag, error) {
	var names []string
	for _, flag := range cmd.flags {
		if slices.Contains(flag.Names(), name) {
			return flag.(cli.DocGenerationFlag), nil
		}
		names = append(names, flag.Names()[0])
	}
	err := cmd.usageError("%s has no flag %s", cmd.path(), dashed(name))
	if nearest := suggest.Nearest(name, names); nearest != "" {
		return nil, err.WithHint("did you mean --%s?", nearest)
	}
	return nil, err
}

func isFlag(word string) bool { return len(word) > 1 && word[0] == '-' }

func isHelpFlag(word string) bool { return word == "--help" || word == "-help" || word == "-h" }

func dashed(name string) string {
	if len(name) == 1 {
		return "-" + name
	}
	return "--" + name
}
