//go:build linux || darwin

// Command probe reports what its terminal does to it, a line for each event.
//
// It prints "ready", and then "read LINE" for each line of stdin, "size ROWSxCOLUMNS" after a
// resize, and "continued" after a suspension. With the argument "catch" it survives Ctrl-C,
// and prints "interrupted". It exits at the end of stdin.
package main

import (
	"bufio"
	"fmt"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"golang.org/x/term"
)

func main() {
	signals := make(chan os.Signal, 8)
	signal.Notify(signals, syscall.SIGWINCH, syscall.SIGCONT)
	if slices.Contains(os.Args[1:], "catch") {
		signal.Notify(signals, syscall.SIGINT)
	}
	go func() {
		for caught := range signals {
			fmt.Println(describe(caught))
		}
	}()

	fmt.Println("ready")
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		fmt.Println("read", lines.Text())
	}
}

func describe(caught os.Signal) string {
	switch caught {
	case syscall.SIGINT:
		return "interrupted"
	case syscall.SIGCONT:
		return "continued"
	default:
		columns, rows, err := term.GetSize(syscall.Stdout)
		if err != nil {
			return err.Error()
		}
		return fmt.Sprintf("size %dx%d", rows, columns)
	}
}
