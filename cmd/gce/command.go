package main

import (
	"context"
	"slices"

	"github.com/urfave/cli/v2"
)

// A command is either something to run, or a group of subcommands.
type command struct {
	name        string
	aliases     []string
	summary     string
	description string
	examples    []string
	heading     string // where its group's help lists it
	hidden      bool

	// Flags and arguments point into the command's options, which are filled in before run is called.
	flags []cli.Flag
	args  []argument
	run   func(context.Context) error

	handlesSignals bool // gce installs no handler before run, whose context is then never done

	parent      *command
	subcommands []*command
}

func group(name, summary string, subcommands ...*command) *command {
	parent := &command{name: name, summary: summary, subcommands: subcommands}
	for _, sub := range subcommands {
		sub.parent = parent
	}
	return parent
}

// under puts commands under a heading in their group's help.
func under(heading string, commands ...*command) []*command {
	for _, cmd := range commands {
		cmd.heading = heading
	}
	return commands
}

func (cmd *command) isGroup() bool { return cmd.run == nil }

// path returns the words that name the command, such as "gce pkg run".
func (cmd *command) path() string {
	if cmd.parent == nil {
		return cmd.name
	}
	return cmd.parent.path() + " " + cmd.name
}

func (cmd *command) hasName(word string) bool {
	return word == cmd.name || slices.Contains(cmd.aliases, word)
}

// subcommand returns the subcommand that word names, or nil.
func (cmd *command) subcommand(word string) *command {
	for _, sub := range cmd.subcommands {
		if sub.hasName(word) {
			return sub
		}
	}
	return nil
}

func (cmd *command) visibleSubcommands() []*command {
	var visible []*command
	for _, sub := range cmd.subcommands {
		if !sub.hidden {
			visible = append(visible, sub)
		}
	}
	return visible
}

// runnable returns the visible commands at or below cmd that are not groups.
func (cmd *command) runnable() []*command {
	if !cmd.isGroup() {
		return []*command{cmd}
	}
	var all []*command
	for _, sub := range cmd.visibleSubcommands() {
		all = append(all, sub.runnable()...)
	}
	return all
}
