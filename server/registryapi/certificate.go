package registryapi

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"log/slog"
	"sync"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/textfile"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	// The files are read again by the first handshake that comes this long after the last reading.
	rereadCertificateAfter = time.Second
	maxPEMSize             = units.MiB
)

// LoadTLS returns the settings for serving with the certificate chain and the private key in two PEM files.
// When the files change, new connections get the new certificate. While they do not
// hold a usable pair, as in the middle of a renewal, the old one stays and logger, which may be nil, is told.
func LoadTLS(certFile, keyFile string, logger *slog.Logger) (*tls.Config, error) {
	c := &certificate{certFile: certFile, keyFile: keyFile, logger: cmp.Or(logger, slog.New(slog.DiscardHandler))}
	if err := c.read(); err != nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: c.current}, nil
}

// certificate is the last usable pair that two files held.
type certificate struct {
	certFile, keyFile string
	logger            *slog.Logger

	mu              sync.Mutex
	pair            *tls.Certificate
	certPEM, keyPEM []byte // of pair
	lastRead        time.Time
	lastFailure     string // so that each is logged once
}

func (c *certificate) current(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.lastRead) < rereadCertificateAfter {
		return c.pair, nil
	}
	failure := ""
	if err := c.read(); err != nil {
		failure = err.Error()
	}
	if failure != "" && failure != c.lastFailure {
		c.logger.Error("keeping the old certificate", "error", failure)
	}
	c.lastFailure = failure
	return c.pair, nil
}

// read compares contents and not times, which a copy or a swapped link may preserve.
func (c *certificate) read() error {
	c.lastRead = time.Now()
	certPEM, err := textfile.ReadBytes(c.certFile, maxPEMSize)
	if err != nil {
		return fault.Errorf("cannot read the TLS certificate: %w", err)
	}
	keyPEM, err := textfile.ReadBytes(c.keyFile, maxPEMSize)
	if err != nil {
		return fault.Errorf("cannot read the TLS key: %w", err)
	}
	if c.pair != nil && bytes.Equal(certPEM, c.certPEM) && bytes.Equal(keyPEM, c.keyPEM) {
		return nil
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		return fault.Errorf("cannot use the certificate %s with the key %s: %w", c.certFile, c.keyFile, err).
			WithHint("give the certificate chain, the server's own first, and its key without a passphrase, both as PEM")
	}
	c.pair = &pair
	c.certPEM = certPEM
	c.keyPEM = keyPEM
	c.logExpiry()
	return nil
}

func (c *certificate) logExpiry() {
	leaf := c.pair.Leaf
	if leaf == nil { // GODEBUG can turn its parsing off
		return
	}
	if time.Now().After(leaf.NotAfter) {
		c.logger.Warn("the certificate has expired, so clients will refuse it", "file", c.certFile, "expired", leaf.NotAfter)
		return
	}
	c.logger.Info("loaded the certificate", "file", c.certFile, "expires", leaf.NotAfter)
}
