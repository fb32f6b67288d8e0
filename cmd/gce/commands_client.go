package main

import "github.com/urfave/cli/v2"

func (a *app) publishingCommands() []*cli.Command { return nil }

func (a *app) registryListCommands() []*cli.Command { return nil }
