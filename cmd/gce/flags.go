package main

import (
	"strconv"
	"time"

	"github.com/urfave/cli/v2"
)

func jsonFlag() cli.Flag {
	return &cli.BoolFlag{Name: "json", Usage: "print the result as JSON"}
}

func yesFlag() cli.Flag {
	return &cli.BoolFlag{Name: "yes", Aliases: []string{"y"}, Usage: "go on without asking"}
}

// flagAccepts checks a flag's value, and says what kind it takes. All that the
// cli library would say of a wrong one is "parse error".
func flagAccepts(flag cli.Flag, value string) (kind string, ok bool) {
	var err error
	switch flag.(type) {
	case *cli.DurationFlag:
		kind = "a number with a unit (ms, s, m or h), such as 30s"
		_, err = time.ParseDuration(value)
	case *cli.IntFlag, *cli.Int64Flag:
		kind = "a whole number"
		_, err = strconv.ParseInt(value, 0, 64)
	case *cli.UintFlag, *cli.Uint64Flag:
		kind = "a whole number, 0 or more"
		_, err = strconv.ParseUint(value, 0, 64)
	case *cli.BoolFlag:
		kind = "no value, or else true or false"
		_, err = strconv.ParseBool(value)
	}
	return kind, err == nil
}

// result prints value if --json is set, and otherwise lets text print it for people.
func (a *app) result(c *cli.Context, value any, text func()) error {
	if c.Bool("json") {
		return a.Out.JSON(value)
	}
	text()
	return nil
}

// confirm asks whether to go on, unless --yes is set or there is nobody to ask.
func (a *app) confirm(c *cli.Context, question string, usual bool) error {
	if c.Bool("yes") || !a.Interactive() {
		return nil
	}
	yes, err := a.Confirm(c.Context, question, usual)
	if err == nil && !yes {
		return errDeclined
	}
	return err
}

// folderOperand returns the command's one optional FOLDER.
func folderOperand(c *cli.Context) string {
	if c.NArg() == 0 {
		return "."
	}
	return c.Args().First()
}
