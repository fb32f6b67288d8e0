// Package loopback serves one port on both of the addresses that "localhost" may mean.
package loopback

import (
	"context"
	"errors"
	"net"
	"net/http"
	"strconv"
	"syscall"
)

// Port is a port that is open on 127.0.0.1 and, where there is IPv6, on ::1.
type Port struct {
	Number    int
	listeners []net.Listener
}

// Listen opens a port. Number 0 picks one that is free on both addresses.
func Listen(ctx context.Context, number int) (*Port, error) {
	const attempts = 20
	var config net.ListenConfig
	config.SetMultipathTCP(false) // loopback has one path, and such a socket is slower to open and close
	for attempt := 1; ; attempt++ {
		v4, err := config.Listen(ctx, "tcp4", "127.0.0.1:"+strconv.Itoa(number))
		if err != nil {
			return nil, err
		}
		port := &Port{Number: v4.Addr().(*net.TCPAddr).Port, listeners: []net.Listener{v4}}
		v6, err := config.Listen(ctx, "tcp6", "[::1]:"+strconv.Itoa(port.Number))
		if err == nil {
			port.listeners = append(port.listeners, v6)
		}
		if !InUse(err) {
			return port, nil // any other failure means that there is no IPv6
		}
		// Whoever has the port on ::1 would get the callbacks meant for us.
		port.Close()
		if number != 0 || attempt == attempts {
			return nil, err
		}
	}
}

// InUse reports whether err says that an address is taken.
func InUse(err error) bool {
	const windowsAddressInUse = syscall.Errno(10048)
	return errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, windowsAddressInUse)
}

// Wrap replaces each of the port's listeners with what wrap makes of it. Call it before Serve.
func (p *Port) Wrap(wrap func(net.Listener) net.Listener) {
	for i, listener := range p.listeners {
		p.listeners[i] = wrap(listener)
	}
}

// Serve has server answer on the port, in the background, until either is closed.
func (p *Port) Serve(server *http.Server) {
	for _, listener := range p.listeners {
		// Serve retries every error but the closing of its listener.
		go func() { _ = server.Serve(listener) }()
	}
}

// Close frees the port.
func (p *Port) Close() {
	for _, listener := range p.listeners {
		listener.Close()
	}
}
