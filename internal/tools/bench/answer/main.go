// Answer is the least that a native package can be: given PORT and OID, it
// answers "ok" and exits. With no arguments it does nothing.
//
// It writes HTTP itself, since starting net/http would take longer than all
// the rest, and blur what is measured around it.
package main

import (
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
)

func main() {
	if len(os.Args) < 3 {
		return
	}
	if err := answer(os.Args[1], os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, "answer:", err)
		os.Exit(1)
	}
}

func answer(port, oid string) error {
	const (
		head = "POST /epkg/response HTTP/1.1\r\nHost: %s\r\noid: %s\r\n" +
			"Content-Type: application/json\r\nContent-Length: %d\r\n\r\n"
		body     = `{"ack":true,"hasData":false,"message":"ok"}`
		accepted = "HTTP/1.1 200"
	)
	address, err := netip.ParseAddrPort("127.0.0.1:" + port)
	if err != nil {
		return err
	}
	conn, err := net.DialTCP("tcp", nil, net.TCPAddrFromAddrPort(address))
	if err != nil {
		return err
	}
	defer conn.Close()
	if _, err := fmt.Fprintf(conn, head+body, address, oid, len(body)); err != nil {
		return err
	}
	reply := make([]byte, 1024)
	n, err := io.ReadAtLeast(conn, reply, len(accepted))
	if err != nil {
		return err
	}
	if string(reply[:len(accepted)]) != accepted {
		return fmt.Errorf("refused: %q", reply[:n])
	}
	return nil
}
