package access

import "bytes"

// keyPrefix starts every key that package keys makes.
const keyPrefix = "gcek_"

// Recognizes reports whether secret was a valid key or token at the last Refresh. It reads
// no file, and is for exempting a request from the limits on anonymous ones, not for granting rights.
func (a *Authenticator) Recognizes(secret string) bool { return secret != "" && a.find(secret) != nil }

// RecognizesIn is Recognizes for the first key and the first token in JSON text, which it does not parse.
func (a *Authenticator) RecognizesIn(text []byte) bool {
	const maxSecretLength = 64
	for _, prefix := range []string{keyPrefix, tokenPrefix} {
		_, rest, found := bytes.Cut(text, []byte(`"`+prefix))
		if !found {
			continue
		}
		random, _, _ := bytes.Cut(rest[:min(len(rest), maxSecretLength)], []byte(`"`))
		if a.Recognizes(prefix + string(random)) {
			return true
		}
	}
	return false
}
