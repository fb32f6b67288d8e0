package gitrepo

import (
	"context"
	"errors"
	"io"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
)

// sshTransport runs git-upload-pack on the server.
type sshTransport struct {
	address   Address
	client    *ssh.Client
	stdin     io.Writer
	stdout    io.Reader
	stderr    chan string // gets the start of standard error, once that has ended
	hasOutput bool
}

func (t *sshTransport) open(ctx context.Context) (io.Reader, error) {
	host, err := readSSHConfig(t.address)
	if err != nil {
		return nil, err
	}
	t.client, err = connectSSH(ctx, host)
	if err != nil {
		return nil, err
	}
	if err := t.start(); err != nil {
		return nil, unreachable("the server would not run git-upload-pack: %w", err)
	}
	return t, nil
}

func connectSSH(ctx context.Context, host sshHost) (*ssh.Client, error) {
	checkKey, algorithms, err := hostKeyCheck(host)
	if err != nil {
		return nil, err
	}
	conn, err := dial(ctx, host.hostPort)
	if err != nil {
		return nil, err
	}
	keys := keyring{host: host}
	defer keys.close()
	signers := func() ([]ssh.Signer, error) { return keys.signers(ctx), nil }

	sshConn, channels, requests, err := ssh.NewClientConn(conn, host.keyName, &ssh.ClientConfig{
		User:              host.user,
		Auth:              []ssh.AuthMethod{ssh.PublicKeysCallback(signers)},
		HostKeyCallback:   checkKey,
		HostKeyAlgorithms: algorithms,
	})
	if err != nil {
		return nil, explainHandshake(err, &keys)
	}
	return ssh.NewClient(sshConn, channels, requests), nil
}

func explainHandshake(err error, keys *keyring) error {
	if explained, ok := errors.AsType[*fault.Error](err); ok {
		return explained
	}
	if strings.Contains(err.Error(), "unable to authenticate") { // the library has no type for it
		return keys.refused()
	}
	return unreachable("cannot connect: %s", quoteServer(err.Error()))
}

func (t *sshTransport) start() error {
	session, err := t.client.NewSession()
	if err != nil {
		return err
	}
	stdin, inErr := session.StdinPipe()
	stdout, outErr := session.StdoutPipe()
	stderr, errErr := session.StderrPipe()
	if err := errors.Join(inErr, outErr, errErr); err != nil {
		return err
	}
	t.stdin = stdin
	t.stdout = stdout
	t.stderr = make(chan string, 1)
	go func() {
		text, _ := io.ReadAll(io.LimitReader(stderr, units.KiB))
		_, _ = io.Copy(io.Discard, stderr)
		t.stderr <- string(text)
		close(t.stderr)
	}()
	path := t.address.path
	if strings.HasPrefix(path, "/~") {
		path = path[1:]
	}
	// The protocol leaves no way around the server's shell.
	return session.Start("git-upload-pack '" + strings.ReplaceAll(path, "'", `'\''`) + "'")
}

// Read reads standard output. If there is none, standard error says why.
func (t *sshTransport) Read(p []byte) (int, error) {
	n, err := t.stdout.Read(p)
	if n > 0 {
		t.hasOutput = true
	}
	if err != nil && !t.hasOutput {
		if text := <-t.stderr; text != "" {
			return 0, serverError(text)
		}
	}
	return n, err
}

func (t *sshTransport) send(_ context.Context, request []byte) (io.Reader, error) {
	if _, err := t.stdin.Write(request); err != nil {
		return nil, unreachable("the connection was dropped: %w", err)
	}
	return t, nil
}

func (t *sshTransport) close() {
	if t.stdin != nil {
		_, _ = io.WriteString(t.stdin, flushLine) // a flush packet keeps an error out of the server's log
	}
	if t.client != nil {
		t.client.Close()
	}
}
