package web

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/strictjson"
)

// ReadJSON decodes a body of at most limit bytes. It ignores the content type,
// since `curl -d` calls everything a form.
func ReadJSON(w http.ResponseWriter, r *http.Request, limit int64, into any) error {
	body, err := ReadBody(w, r, limit, nil)
	if err != nil {
		return err
	}
	return DecodeJSON(body, into)
}

// ReadStrictJSON is ReadJSON for a request that cannot be taken back: it also refuses an unknown field.
func ReadStrictJSON(w http.ResponseWriter, r *http.Request, limit int64, into any) error {
	body, err := ReadBody(w, r, limit, nil)
	if err != nil {
		return err
	}
	return decodeStrictly(body, into)
}

// ReadLargeJSON is ReadStrictJSON for a struct that has no structs in it.
// It spares a good body the json.Decoder, whose buffers take up to four times the body's size.
func ReadLargeJSON[T any](w http.ResponseWriter, r *http.Request, limit int64, into *T) error {
	body, err := ReadBody(w, r, limit, nil)
	if err != nil {
		return err
	}
	var fields map[fieldOf[T]]skippedValue
	if json.Unmarshal(body, &fields) == nil && json.Unmarshal(body, into) == nil {
		return nil
	}
	return decodeStrictly(body, into) // which words the error
}

// fieldOf takes the name of any field of T, and keeps nothing of it.
type fieldOf[T any] struct{}

func (*fieldOf[T]) UnmarshalText(name []byte) error {
	object, err := json.Marshal(map[string]any{string(name): nil})
	if err != nil {
		return err
	}
	return decodeStrictly(object, new(T))
}

// skippedValue takes any JSON value, and keeps nothing of it.
type skippedValue struct{}

func (*skippedValue) UnmarshalJSON([]byte) error { return nil }

func decodeStrictly(body []byte, into any) error {
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.DisallowUnknownFields()
	return decodeAll(decoder, into)
}

// DecodeJSON is ReadJSON for a body that has been read.
func DecodeJSON(body []byte, into any) error {
	return decodeAll(json.NewDecoder(bytes.NewReader(body)), into)
}

func decodeAll(decoder *json.Decoder, into any) error {
	if err := decoder.Decode(into); err != nil {
		return explainJSON(err).Kind(ErrBadRequest)
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return fault.Errorf("the request's body has more data after its JSON value").Kind(ErrBadRequest)
	}
	return nil
}

// explainJSON words a decoder's error without the names of Go's types.
func explainJSON(err error) *fault.Error {
	mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err)
	switch {
	case ok && mismatch.Field != "":
		return fault.Errorf("%s: cannot be a JSON %.80s", mismatch.Field, mismatch.Value).
			WithHint("%s", strictjson.TypeHint(mismatch))
	case ok:
		return fault.Errorf("the request's body cannot be a JSON %.80s", mismatch.Value).
			WithHint("%s", strictjson.TypeHint(mismatch))
	case errors.Is(err, io.EOF):
		return fault.Errorf("the request needs a JSON body")
	}
	return fault.Errorf("cannot read the request's body as JSON: %.200s", strings.TrimPrefix(err.Error(), "json: "))
}

// Bearer returns the token of "Authorization: Bearer TOKEN", or "".
func Bearer(r *http.Request) string {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return ""
	}
	return strings.TrimSpace(token)
}

// Client returns the address that a request came from.
//
// Anyone can write X-Forwarded-For, and each proxy appends to it. So it is read
// from the right, and only for as long as the writer is one of proxies.
func Client(r *http.Request, proxies []netip.Prefix) netip.Addr {
	client := parseAddress(r.RemoteAddr)
	hops := strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")
	for _, hop := range slices.Backward(hops) {
		from := parseAddress(strings.TrimSpace(hop))
		writtenByProxy := slices.ContainsFunc(proxies, func(p netip.Prefix) bool { return p.Contains(client) })
		if !writtenByProxy || !from.IsValid() {
			break
		}
		client = from
	}
	return client
}

// parseAddress reads an address with or without a port. Other text gives the zero Addr.
func parseAddress(text string) netip.Addr {
	address, err := netip.ParseAddr(text)
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		address = withPort.Addr()
	}
	return address.Unmap().WithZone("")
}
