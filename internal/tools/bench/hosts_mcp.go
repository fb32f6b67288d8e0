package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
)

// An mcpClient has started `gce mcp`. Like a connection, it writes the
// protocol itself, so that a library's work is not counted as the server's.
type mcpClient struct {
	cmd      *exec.Cmd
	requests io.WriteCloser
	replies  *bufio.Reader
	lastID   int
}

// startMCP offers one package. The caller must stop the client.
func (l *lab) startMCP(ctx context.Context, name string) (*mcpClient, error) {
	cmd := l.command(l.gce, "mcp", name).cmd(ctx)
	cmd.Stderr = os.Stderr
	requests, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	replies, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	c := &mcpClient{cmd: cmd, requests: requests, replies: bufio.NewReader(replies)}
	if err := c.initialize(); err != nil {
		c.stop()
		return nil, err
	}
	return c, nil
}

func (c *mcpClient) initialize() error {
	const params = `{"protocolVersion":"2025-06-18","capabilities":{},"clientInfo":{"name":"bench","version":"1"}}`
	if err := c.ask("initialize", params, `"serverInfo"`); err != nil {
		return err
	}
	_, err := fmt.Fprintln(c.requests, `{"jsonrpc":"2.0","method":"notifications/initialized"}`)
	return err
}

// call calls a tool, whose reply must contain the expected text.
func (c *mcpClient) call(tool, arguments, expected string) error {
	return c.ask("tools/call", fmt.Sprintf(`{"name":%q,"arguments":%s}`, tool, arguments), expected)
}

func (c *mcpClient) ask(method, params, expected string) error {
	c.lastID++
	_, err := fmt.Fprintf(c.requests, `{"jsonrpc":"2.0","id":%d,"method":%q,"params":%s}`+"\n", c.lastID, method, params)
	if err != nil {
		return err
	}
	for {
		reply, err := c.replies.ReadBytes('\n')
		if err != nil {
			return fmt.Errorf("no reply to %s: %w", method, err)
		}
		if bytes.HasPrefix(reply, []byte(`{"jsonrpc":"2.0","method"`)) {
			continue // a notification
		}
		if !bytes.Contains(reply, []byte(expected)) {
			return fmt.Errorf("the reply to %s lacks %.200s: %.500s", method, expected, reply)
		}
		return nil
	}
}

// stop ends the server as a client does, and waits until it is gone.
func (c *mcpClient) stop() {
	_ = c.requests.Close() // fails only if the server has gone
	_ = c.cmd.Wait()       // a failure has shown in a reply
}
