// Peak runs a command, and prints the most resident memory it held, in bytes.
//
// It is a program of its own because Linux starts a child's peak at its
// parent's: the parent has to be smaller than what it measures.
package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
)

func main() {
	if len(os.Args) < 2 {
		fmt.Fprintln(os.Stderr, "usage: peak COMMAND [ARG...]")
		os.Exit(2)
	}
	cmd := exec.CommandContext(context.Background(), os.Args[1], os.Args[2:]...)
	cmd.Stderr = os.Stderr
	bytes, err := peak(cmd)
	if err != nil {
		fmt.Fprintln(os.Stderr, "peak:", err)
		os.Exit(1)
	}
	fmt.Println(bytes)
}
