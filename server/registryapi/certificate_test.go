package registryapi

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// writeCertificate writes a new self-signed pair, and returns a client that trusts it alone.
func writeCertificate(t *testing.T, certFile, keyFile string) *http.Client {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	require.NoError(t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(t, err)
	certPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})
	require.NoError(t, os.WriteFile(certFile, certPEM, 0o600))
	require.NoError(t, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))

	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(certPEM)
	return &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, DisableKeepAlives: true}}
}

func TestTLSAndItsRenewal(t *testing.T) {
	t.Parallel()
	certFile := filepath.Join(t.TempDir(), "cert.pem")
	keyFile := filepath.Join(t.TempDir(), "key.pem")
	first := writeCertificate(t, certFile, keyFile)
	db, _ := newDatabase(t)
	server, _ := serve(t, db, "", "--tls-cert", certFile, "--tls-key", keyFile)
	require.True(t, strings.HasPrefix(server.URL, "https://"), server.URL)
	isServed := func(client *http.Client) bool {
		request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, server.URL+"/packages", nil) // it is valid
		response, err := client.Do(request)
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	}
	assert.True(t, isServed(first))
	plain := visitor{t, strings.Replace(server.URL, "https:", "http:", 1), ""}
	assert.Contains(t, plain.get("/healthz").body, "This server speaks TLS")

	newKeyFile := keyFile + ".new"
	second := writeCertificate(t, certFile, newKeyFile)
	require.Eventually(t, func() bool {
		assert.True(t, isServed(first), "half a renewal changes nothing")
		return strings.Contains(server.Stderr(), "keeping the old certificate")
	}, patience, 10*tick)
	_, err := LoadTLS(certFile, keyFile, nil)
	require.ErrorContains(t, err, "private key does not match")
	_, err = LoadTLS(certFile, keyFile+".absent", nil)
	require.ErrorContains(t, err, "cannot read the TLS key")

	require.NoError(t, os.Rename(newKeyFile, keyFile))
	require.Eventually(t, func() bool { return isServed(second) }, patience, 10*tick)
}
