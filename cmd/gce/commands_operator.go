package main

import "github.com/urfave/cli/v2"

func (a *app) operatorCommands() []*cli.Command { return nil }
