package download

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/files/netrc"
)

const maxRedirects = 10

// get asks for an address from an offset on. The response has status 200, or is an answer about the range.
func get(ctx context.Context, address string, offset int64) (*http.Response, error) {
	first, err := url.Parse(address)
	if err != nil || !isHTTP(first) {
		return nil, fault.Errorf("the address is not an http or https URL").Kind(ErrFetch)
	}
	current := first
	for range maxRedirects {
		response, sentLogin, err := visit(ctx, first, current, offset)
		if err != nil {
			return nil, err
		}
		switch response.StatusCode {
		case http.StatusOK, http.StatusPartialContent, http.StatusRequestedRangeNotSatisfiable:
			return response, nil
		}
		response.Body.Close()
		location := response.Header.Get("Location")
		if response.StatusCode/100 != 3 || location == "" {
			return nil, statusError(response, current.Hostname(), sentLogin)
		}
		current, err = current.Parse(location)
		if err != nil || !isHTTP(current) {
			return nil, unreachable("the server redirects to an address that is not an http or https URL")
		}
	}
	return nil, unreachable("the server redirects in a loop")
}

func isHTTP(address *url.URL) bool {
	return (address.Scheme == "http" || address.Scheme == "https") && address.Hostname() != ""
}

// visit requests one address on the way from the first. It sends a login only once the server has refused to do without.
func visit(ctx context.Context, first, current *url.URL, offset int64) (_ *http.Response, sentLogin bool, _ error) {
	response, err := send(ctx, current, nil, offset)
	if err != nil || !mayWantLogin(response.StatusCode, current) {
		return response, false, err
	}
	login := loginFor(first, current)
	if login == nil {
		return response, false, nil
	}
	response.Body.Close()
	response, err = send(ctx, current, login, offset)
	return response, true, err
}

// mayWantLogin allows for hosts that deny that a private file exists, but sends no password in the clear on a guess.
func mayWantLogin(status int, address *url.URL) bool {
	isHidden := status == http.StatusForbidden || status == http.StatusNotFound
	return status == http.StatusUnauthorized || (isHidden && address.Scheme == "https")
}

// loginFor returns the login for an address to which the first has led, or nil.
// The first one's login stays with its host and port. Another host gets only its own, and only over https.
func loginFor(first, current *url.URL) *url.Userinfo {
	if !strings.EqualFold(current.Hostname(), first.Hostname()) {
		if current.Scheme != "https" {
			return nil
		}
		return netrc.Login(current.Hostname())
	}
	isSameServer := current.Scheme == first.Scheme && port(current) == port(first)
	isUpgrade := current.Scheme == "https" && port(first) == "80" && port(current) == "443"
	if !isSameServer && !isUpgrade {
		return nil
	}
	return cmp.Or(first.User, netrc.Login(first.Hostname()))
}

func port(address *url.URL) string {
	if address.Scheme == "https" {
		return cmp.Or(address.Port(), "443")
	}
	return cmp.Or(address.Port(), "80")
}

// send makes one request, through the proxy that the environment names.
func send(ctx context.Context, address *url.URL, login *url.Userinfo, offset int64) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return nil, unreachable("the address is malformed") // err would show its query
	}
	request.Close = true // a retry must not share a connection that has gone silent, as HTTP/2 would have it do
	request.Header.Set("User-Agent", "gce")
	request.Header.Set("Accept", "application/octet-stream, */*")
	request.Header.Set("Accept-Encoding", "identity") // or net/http would inflate a tar.gz that is labelled as encoded
	if offset > 0 {
		request.Header.Set("Range", fmt.Sprintf("bytes=%d-", offset))
	}
	if login != nil {
		password, _ := login.Password()
		request.SetBasicAuth(login.Username(), password)
	}
	response, err := http.DefaultTransport.RoundTrip(request)
	if err != nil {
		return nil, connectionError(ctx, err)
	}
	return response, nil
}

func connectionError(ctx context.Context, err error) error {
	var certificate *tls.CertificateVerificationError
	var lookup *net.DNSError
	switch {
	case ctx.Err() != nil:
		return passingError{error: unreachable("%v", context.Cause(ctx))}
	case errors.As(err, &certificate):
		return fault.Errorf("the server's certificate is not trusted: %w", certificate.Err).Kind(ErrFetch).
			WithHint(fault.CertificateHint)
	case errors.As(err, &lookup) && lookup.IsNotFound:
		return unreachable("cannot find the host %s", lookup.Name)
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return passingError{error: unreachable("the connection was dropped")}
	}
	return passingError{error: unreachable("cannot reach the server: %w", err)}
}

func statusError(response *http.Response, host string, sentLogin bool) error {
	status := response.StatusCode
	answer := fault.Errorf("%s answered %d %s", host, status, http.StatusText(status)).Kind(ErrFetch)
	isDenied := status == http.StatusUnauthorized || status == http.StatusForbidden
	switch {
	case isDenied && sentLogin:
		return fault.Errorf("%w to your login", answer).WithHint("check the login for %s in ~/.netrc", host)
	case isDenied:
		return answer.WithHint("if the file is private, store a login for %s in ~/.netrc", host)
	case status == http.StatusNotFound || status == http.StatusGone:
		return answer.WithHint("the file may have been removed; if it is private, store a login for %s in ~/.netrc", host)
	case status == http.StatusProxyAuthRequired:
		return answer.WithHint("put your login for the proxy in HTTP_PROXY and HTTPS_PROXY")
	case status == http.StatusTooManyRequests || status == http.StatusRequestTimeout || status/100 == 5:
		return passingError{error: answer.WithHint("try again later"), retryAfter: retryAfter(response.Header)}
	}
	return answer
}

// retryAfter reads the header of that name, which has seconds or a date.
func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(value); err == nil {
		return time.Until(date).Round(time.Second)
	}
	return 0
}

func unreachable(format string, args ...any) error {
	return fault.Errorf(format, args...).Kind(ErrFetch).WithHint("check your connection and proxy settings, and try again")
}
