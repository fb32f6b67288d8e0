package main

import (
	"context"
	"io"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/gce-pkg/gce/internal/text/suggest"
)

// passThrough ends the ArgsUsage of a command whose later arguments are not its own.
const passThrough = "[ARG...]"

func group(name, usage string, commands ...*cli.Command) *cli.Command {
	return &cli.Command{Name: name, Usage: usage, Subcommands: commands}
}

// dispatch finds the command that args name, and runs it.
//
// It sorts the arguments itself and leaves the cli library the flags' values,
// because the library takes a flag after an argument for another argument:
// `publish . --dry-run` would publish.
func (a *app) dispatch(ctx context.Context, root *cli.Command, args []string) error {
	command, path, rest, err := findCommand(root, args)
	if err != nil {
		return err
	}
	if command.Action == nil {
		return a.answerGroup(command, path, rest)
	}
	flags, operands, err := sortArguments(command, path, rest)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(flags, isHelpFlag) {
		a.printHelp(a.Out, command, path)
		return nil
	}
	if err := checkOperands(command, path, operands); err != nil {
		return err
	}
	parser := &cli.App{
		Name: path, Flags: command.Flags, Action: command.Action,
		HideHelp: true, HideVersion: true, DisableSliceFlagSeparator: true,
		Writer: io.Discard, ErrWriter: io.Discard,
		ExitErrHandler: func(*cli.Context, error) {}, // the library would exit, skipping every defer
		OnUsageError: func(_ *cli.Context, err error, _ bool) error {
			return usageError(path, "%w", err)
		},
	}
	err = parser.RunContext(ctx, slices.Concat([]string{path}, flags, []string{"--"}, operands))
	return hintAtFolder(err, command, operands)
}

// findCommand follows args down the tree. Flags on the way are kept for the command.
func findCommand(root *cli.Command, args []string) (command *cli.Command, path string, rest []string, err error) {
	command, path = root, root.Name
	for ; len(args) > 0 && command.Action == nil; args = args[1:] {
		switch word := args[0]; {
		case word == "--version" && command == root:
			command, path = root.Command("version"), path+" version"
		case word == "help":
			rest = append(rest, "--help")
		case isFlag(word):
			rest = append(rest, word)
		case command.Command(word) == nil:
			return nil, "", nil, unknownCommand(root, command, path, word)
		default:
			command = command.Command(word)
			path += " " + command.Name
		}
	}
	return command, path, append(rest, args...), nil
}

// familiarWords are other package managers' commands, whose nearest spelling here does something else.
var familiarWords = map[string]string{
	"ls": "show", "info": "show", "rm": "remove", "delete": "remove", "init": "new", "create": "new",
	"outdated": "update --dry-run", "exec": "run", "start": "run", "kill": "stop", "unpublish": "yank",
}

func unknownCommand(root, parent *cli.Command, path, word string) error {
	err := usageError(path, "%q is not a command of %s", word, path)
	if meant, known := familiarWords[word]; known && (parent == root || parent.Name == "pkg") {
		return err.WithHint("did you mean `gce pkg %s`?", meant)
	}
	var names []string
	for _, sub := range parent.Subcommands {
		names = append(names, sub.Names()...)
	}
	// The right word in the wrong place, such as `gce run`, is the likelier slip.
	for candidate, command := range everyCommand(root, root.Name) {
		if command.HasName(word) {
			return err.WithHint("did you mean `%s`?", candidate)
		}
	}
	if near := suggest.Nearest(word, names); near != "" {
		return err.WithHint("did you mean `%s %s`?", path, near)
	}
	return err
}

// answerGroup answers a command line that stops short of a command.
func (a *app) answerGroup(command *cli.Command, path string, flags []string) error {
	switch {
	case slices.ContainsFunc(flags, isHelpFlag):
		a.printHelp(a.Out, command, path)
		return nil
	case len(flags) > 0:
		return usageError(path, "%s needs a command, and has no flag %s", path, flags[0])
	}
	a.printHelp(a.Err, command, path)
	return exitStatus(exitUsage)
}

// sortArguments separates flags, with their values, from operands.
func sortArguments(command *cli.Command, path string, args []string) (flags, operands []string, err error) {
	for ; len(args) > 0; args = args[1:] {
		word := args[0]
		switch {
		case word == "--":
			return flags, append(operands, args[1:]...), nil
		case !isFlag(word) && strings.HasSuffix(command.ArgsUsage, passThrough):
			return flags, args, nil
		case !isFlag(word):
			operands = append(operands, word)
			continue
		}
		if flags = append(flags, word); isHelpFlag(word) {
			return flags, nil, nil
		}
		name, value, hasValue := strings.Cut(strings.TrimLeft(word, "-"), "=")
		flag, err := findFlag(command, path, name)
		if err != nil {
			return nil, nil, err
		}
		if flag.TakesValue() && !hasValue {
			if args = args[1:]; len(args) == 0 {
				return nil, nil, usageError(path, "%s needs a value", word)
			}
			flags, value, hasValue = append(flags, args[0]), args[0], true
		}
		if kind, ok := flagAccepts(flag, value); hasValue && !ok {
			return nil, nil, usageError(path, "%s takes %s, not %q", dashed(name), kind, value)
		}
	}
	return flags, operands, nil
}

func findFlag(command *cli.Command, path, name string) (cli.DocGenerationFlag, error) {
	var names []string
	for _, flag := range command.Flags {
		if slices.Contains(flag.Names(), name) {
			return flag.(cli.DocGenerationFlag), nil
		}
		names = append(names, flag.Names()[0])
	}
	err := usageError(path, "%s has no flag %s", path, dashed(name))
	if near := suggest.Nearest(name, names); near != "" {
		return nil, err.WithHint("did you mean --%s?", near)
	}
	return nil, err
}

// checkOperands holds the operands against the command's usage line, in which
// [X] is optional and X... may repeat, so that help and check cannot differ.
func checkOperands(command *cli.Command, path string, operands []string) error {
	words := strings.Fields(command.ArgsUsage)
	if len(operands) < len(words) && !strings.HasPrefix(words[len(operands)], "[") {
		return usageError(path, "%s needs %s", path, strings.TrimSuffix(words[len(operands)], "...")).
			WithHint("for example: %s", examples(command)[0])
	}
	if len(operands) > len(words) && !strings.Contains(command.ArgsUsage, "...") {
		return usageError(path, "surplus argument %q", operands[len(words)]).WithHint("usage: %s", usageLine(command, path))
	}
	return nil
}

func isFlag(word string) bool { return len(word) > 1 && word[0] == '-' }

func isHelpFlag(word string) bool { return word == "--help" || word == "-help" || word == "-h" }

func dashed(name string) string {
	if len(name) == 1 {
		return "-" + name
	}
	return "--" + name
}
