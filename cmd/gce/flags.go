package main

import (
	"strconv"
	"strings"
	"time"

	"github.com/urfave/cli/v2"
)

func boolFlag(to *bool, name, usage string, aliases ...string) cli.Flag {
	return &cli.BoolFlag{Destination: to, Name: name, Usage: usage, Aliases: aliases}
}

func stringFlag(to *string, name, byDefault, usage string) cli.Flag {
	return &cli.StringFlag{Destination: to, Name: name, Value: byDefault, Usage: usage}
}

func intFlag(to *int, name string, byDefault int, usage string) cli.Flag {
	return &cli.IntFlag{Destination: to, Name: name, Value: byDefault, Usage: usage}
}

func durationFlag(to *time.Duration, name string, byDefault time.Duration, usage string) cli.Flag {
	return &cli.DurationFlag{Destination: to, Name: name, Value: byDefault, Usage: usage}
}

func optionalFlag(to *optionalString, name, usage string) cli.Flag {
	return &cli.GenericFlag{Value: to, Name: name, Usage: usage}
}

func repeatedFlag(to *[]string, name, usage string) cli.Flag {
	return &cli.GenericFlag{Value: (*stringList)(to), Name: name, Usage: usage + "; may be repeated"}
}

func jsonFlag(to *bool) cli.Flag { return boolFlag(to, "json", "print the result as JSON") }

func yesFlag(to *bool) cli.Flag { return boolFlag(to, "yes", "continue without asking", "y") }

// optionalString tells an empty flag or operand, as from an unset shell variable, from one that was left out.
type optionalString struct {
	value string
	given bool
}

func (s *optionalString) store(value string) { *s = optionalString{value: value, given: true} }

func (s *optionalString) Set(value string) error {
	s.store(value)
	return nil
}

func (s *optionalString) String() string { return s.value }

// or returns the value if one was given, and otherwise the default.
func (s *optionalString) or(byDefault string) string {
	if s.given {
		return s.value
	}
	return byDefault
}

// stringList collects the values of a repeated flag. The cli library's own list would split them at commas.
type stringList []string

func (l *stringList) Set(value string) error {
	*l = append(*l, strings.TrimSpace(value))
	return nil
}

func (l *stringList) String() string { return strings.Join(*l, ", ") }

// flagAccepts checks a flag's value, and says what it expects. All that the
// cli library would say of a wrong one is "parse error".
func flagAccepts(flag cli.Flag, value string) (expected string, ok bool) {
	var err error
	switch flag.(type) {
	case *cli.DurationFlag:
		expected = "a number with a unit (ms, s, m or h), such as 30s"
		_, err = time.ParseDuration(value)
	case *cli.IntFlag, *cli.Int64Flag:
		expected = "a whole number"
		_, err = strconv.ParseInt(value, 0, 64)
	case *cli.UintFlag, *cli.Uint64Flag:
		expected = "a whole number, 0 or more"
		_, err = strconv.ParseUint(value, 0, 64)
	case *cli.BoolFlag:
		expected = "no value, or else true or false"
		_, err = strconv.ParseBool(value)
	}
	return expected, err == nil
}
