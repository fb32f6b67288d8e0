package main

// An argument is one place in a command's grammar, and an operand is a word that fills it.
// The usage line, the check of the operands and completion all come from it, so they cannot differ.
type argument struct {
	name        string // as the usage line shows it
	kind        valueKind
	optional    bool
	repeated    bool // it takes all remaining operands
	passThrough bool // no flag of gce may follow the command's first operand
	store       func(operand string)
}

// valueKind says what sort of thing an argument, or the value of a flag, is.
type valueKind int

const (
	anyText valueKind = iota
	packageName
	packageOrFolder
	filePath
	folderPath
	keyName
	roleName
	registryName
	languageName
	modeName
	shellName
	pathShellName
	topicName
	consentName
	resetKeyword
)

func required(name string, kind valueKind, to *string) argument {
	return argument{name: name, kind: kind, store: func(operand string) { *to = operand }}
}

func optional(name string, kind valueKind, to *optionalString) argument {
	return argument{name: name, kind: kind, optional: true, store: to.store}
}

func oneOrMore(name string, kind valueKind, to *[]string) argument {
	return argument{name: name, kind: kind, repeated: true, store: func(operand string) { *to = append(*to, operand) }}
}

func zeroOrMore(name string, kind valueKind, to *[]string) argument {
	arg := oneOrMore(name, kind, to)
	arg.optional = true
	return arg
}

// passThrough takes the rest of the command line as it is, flags included.
func passThrough(to *[]string) argument {
	arg := zeroOrMore("ARG", filePath, to)
	arg.passThrough = true
	return arg
}

// usage returns the argument as a usage line shows it.
func (arg argument) usage() string {
	text := arg.name
	if arg.repeated {
		text += "..."
	}
	if arg.optional {
		text = "[" + text + "]"
	}
	return text
}

func (cmd *command) passesThrough() bool {
	return len(cmd.args) > 0 && cmd.args[len(cmd.args)-1].passThrough
}

// argumentAt returns the argument that the operand at index i fills, if there is one.
func (cmd *command) argumentAt(i int) (argument, bool) {
	if i < len(cmd.args) {
		return cmd.args[i], true
	}
	last := len(cmd.args) - 1
	if last >= 0 && cmd.args[last].repeated {
		return cmd.args[last], true
	}
	return argument{}, false
}

// storeOperands puts the operands in the command's options, and refuses too few or too many.
func (cmd *command) storeOperands(operands []string) error {
	for i, operand := range operands {
		arg, ok := cmd.argumentAt(i)
		if !ok {
			return cmd.usageError("surplus argument %q", operand).WithHint("usage: %s", cmd.usageLine())
		}
		arg.store(operand)
	}
	if len(operands) >= len(cmd.args) {
		return nil
	}
	if next := cmd.args[len(operands)]; !next.optional {
		return cmd.usageError("%s needs %s", cmd.path(), next.name).WithHint("for example: %s", cmd.examples[0])
	}
	return nil
}
