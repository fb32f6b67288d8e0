package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"net"
	"net/http"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// A connection sends requests to a server, one at a time.
//
// It stands in for http.Client, which costs more than a small handler does. On
// shared cores that cost is added to every candidate, and draws ratios towards 1.
type connection struct {
	net.Conn
	host        string
	readHeaders string // with the empty line that ends them
	responses   *bufio.Reader
	body        bytes.Buffer
}

// connect opens a connection, which the caller must close.
func (s *server) connect(ctx context.Context) (*connection, error) {
	host := strings.TrimPrefix(s.URL, "http://")
	dialer := net.Dialer{Timeout: time.Minute}
	conn, err := dialer.DialContext(ctx, "tcp", host)
	if err != nil {
		return nil, err
	}
	readHeaders := "\r\n"
	if s.readToken != "" {
		readHeaders = "Authorization: Bearer " + s.readToken + "\r\n\r\n"
	}
	return &connection{Conn: conn, host: host, readHeaders: readHeaders, responses: bufio.NewReaderSize(conn, 32<<10)}, nil
}

// get returns the body of a 200, which is valid until the next request.
func (c *connection) get(path string) ([]byte, error) {
	return c.exchange("GET "+path, c.readHeaders)
}

// post is get for a request with a key and a body of JSON.
func (c *connection) post(path, key, body string) ([]byte, error) {
	const rest = "Authorization: Bearer %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s"
	return c.exchange("POST "+path, fmt.Sprintf(rest, key, len(body), body))
}

// exchange sends a method and path, the Host header, and the rest of the request.
func (c *connection) exchange(request, rest string) ([]byte, error) {
	if err := c.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		return nil, err
	}
	if _, err := fmt.Fprintf(c, "%s HTTP/1.1\r\nHost: %s\r\n%s", request, c.host, rest); err != nil {
		return nil, err
	}
	response, err := http.ReadResponse(c.responses, nil)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", request, err)
	}
	defer response.Body.Close()
	c.body.Reset()
	if _, err := c.body.ReadFrom(response.Body); err != nil {
		return nil, fmt.Errorf("%s: %w", request, err)
	}
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s: %s: %s", request, response.Status, &c.body)
	}
	return c.body.Bytes(), nil
}

// getAll requests every path once, over a number of connections at a time.
func (s *server) getAll(ctx context.Context, connections int, paths []string) error {
	return s.distribute(ctx, connections, len(paths), func(c *connection, i int) error {
		_, err := c.get(paths[i])
		return err
	})
}

// distribute shares count calls of do among a number of connections.
func (s *server) distribute(ctx context.Context, connections, count int, do func(c *connection, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	for first := range connections {
		group.Go(func() error {
			c, err := s.connect(ctx)
			if err != nil {
				return err
			}
			defer c.Close()
			for i := first; i < count; i += connections {
				if err := do(c, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
