// Stubborn is a container's first process that ignores SIGTERM. It starts the
// program in its arguments, and stays when that ends.
package main

import (
	"log"
	"os"
	"os/exec"
	"os/signal"
	"syscall"
	"time"
)

func main() {
	signal.Ignore(syscall.SIGTERM)
	if err := exec.Command(os.Args[1], os.Args[2:]...).Start(); err != nil {
		log.Fatal(err)
	}
	time.Sleep(10 * time.Minute)
}
