package install_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"golang.org/x/crypto/ssh"

	"github.com/gce-pkg/gce/registry/global"
	"github.com/gce-pkg/gce/registry/install"
)

func TestAPublishedSignerComesOnlyFromALinkThatDescribesTheVersion(t *testing.T) {
	w := newWorld(t)
	key := newKey(t)
	v := w.signed("1.0.0", nil, key, key)
	p := global.Package{Name: "tool", Chain: []global.SignedRelease{*v.Signature}}
	want := &install.Signer{Fingerprint: ssh.FingerprintSHA256(key.PublicKey()), Comment: "release key"}
	assert.Equal(t, want, install.PublishedSigner(p, v))

	v.Signature = nil
	assert.Equal(t, want, install.PublishedSigner(p, v), "the chain has the link")
	moved := v
	moved.Path = "elsewhere"
	assert.Nil(t, install.PublishedSigner(p, moved))
	p.Chain[0].Signature = w.signed("2.0.0", nil, key, key).Signature.Signature
	assert.Nil(t, install.PublishedSigner(p, v))
}
