package lfs

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/gce-pkg/gce/internal/git/gitcmd"
	"github.com/gce-pkg/gce/internal/text/units"
)

const (
	batchSize      = 100 // what servers accept
	maxAnswerBytes = 4 * units.MiB
	maxRedirects   = 10
	mediaType      = "application/vnd.git-lfs+json"
	installHint    = "install git and git-lfs, which use your logins, proxy and certificates"
)

type batchObject struct {
	OID     string `json:"oid"`
	Size    int64  `json:"size"`
	Actions struct {
		Download struct {
			Href   string            `json:"href"`
			Header map[string]string `json:"header"`
		} `json:"download"`
	} `json:"actions,omitzero"`
	Error struct {
		Message string `json:"message"`
	} `json:"error,omitzero"`
}

// A batchClient serves machines without git-lfs. It knows only the login in the address.
type batchClient struct {
	fetcher  Fetcher
	endpoint *url.URL
	idle     *time.Timer
	received int64
}

func (f Fetcher) downloadOverHTTP(ctx context.Context, from server, files []File) error {
	endpoint, isHTTP := from.httpEndpoint()
	if !isHTTP || hasGitProxy(ctx, f.Scratch, *endpoint) {
		return files[0].failure(errors.New("git-lfs is not installed")).WithHint(installHint)
	}

	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	idle := time.AfterFunc(f.IdleTimeout, func() { cancel(f.silenceError()) })
	defer idle.Stop()

	client := &batchClient{fetcher: f, endpoint: endpoint, idle: idle}
	for batch := range slices.Chunk(files, batchSize) {
		objects, err := client.locate(ctx, batch)
		if err != nil {
			return batch[0].failure(err).WithHint(installHint)
		}
		for _, file := range batch {
			if err := client.download(ctx, file.Pointer, objects[file.Pointer.OID]); err != nil {
				return file.failure(err)
			}
		}
	}
	return nil
}

// hasGitProxy tells whether git's settings name a proxy, which must not be bypassed in silence.
func hasGitProxy(ctx context.Context, dir string, endpoint url.URL) bool {
	if !gitcmd.Available() {
		return false
	}
	endpoint.User = nil
	proxy, _ := gitcmd.Command(ctx, dir, "config", "--get-urlmatch", "http.proxy", endpoint.String()).Output()
	return len(bytes.TrimSpace(proxy)) > 0
}

// locate asks where the files' objects are, and returns the answers by OID.
func (c *batchClient) locate(ctx context.Context, files []File) (map[string]batchObject, error) {
	var wanted []batchObject
	for _, file := range files {
		wanted = append(wanted, batchObject{OID: file.Pointer.OID, Size: file.Pointer.Size})
	}
	question, err := json.Marshal(map[string]any{"operation": "download", "transfers": []string{"basic"}, "objects": wanted})
	if err != nil {
		return nil, err
	}
	address := c.endpoint.JoinPath("objects", "batch").String()
	header := map[string]string{"Accept": mediaType, "Content-Type": mediaType}
	body, err := c.do(ctx, http.MethodPost, address, header, question)
	if err != nil {
		return nil, err
	}
	defer body.Close()

	var answer struct {
		Objects []batchObject `json:"objects"`
	}
	if err := json.NewDecoder(io.LimitReader(body, maxAnswerBytes)).Decode(&answer); err != nil {
		return nil, fmt.Errorf("cannot read the server's answer: %w", err)
	}
	objects := map[string]batchObject{}
	for _, object := range answer.Objects {
		objects[object.OID] = object
	}
	return objects, nil
}

func (c *batchClient) download(ctx context.Context, pointer Pointer, object batchObject) error {
	if object.Error.Message != "" {
		return fmt.Errorf("the server says: %s", cleanReason(object.Error.Message))
	}
	action := object.Actions.Download
	if action.Href == "" {
		return errors.New("the server does not offer it")
	}
	body, err := c.do(ctx, http.MethodGet, action.Href, action.Header, nil)
	if err != nil {
		return err
	}
	defer body.Close()
	return c.fetcher.Cache.add(ctx, pointer, io.TeeReader(body, c))
}

// Write counts the bytes of an object as they arrive.
func (c *batchClient) Write(p []byte) (int, error) {
	c.idle.Reset(c.fetcher.IdleTimeout)
	c.received += int64(len(p))
	c.fetcher.Progress(c.received)
	return len(p), nil
}

// do returns the body of a successful response.
func (c *batchClient) do(
	ctx context.Context, method, address string, header map[string]string, body []byte,
) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return nil, errors.New("the server gives a malformed address")
	}
	isOwnServer := request.URL.Scheme == c.endpoint.Scheme && request.URL.Host == c.endpoint.Host
	if user := c.endpoint.User; user != nil && isOwnServer {
		password, _ := user.Password()
		request.SetBasicAuth(user.Username(), password)
	}
	for name, value := range header {
		request.Header.Set(name, value)
	}

	c.idle.Reset(c.fetcher.IdleTimeout)
	client := http.Client{CheckRedirect: checkRedirect}
	response, err := client.Do(request)
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return nil, urlErr.Err // without the URL, which may hold a secret
	}
	if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		defer response.Body.Close()
		return nil, statusError(response)
	}
	return response.Body, nil
}

// checkRedirect keeps a login with its own server, and away from plain HTTP.
func checkRedirect(next *http.Request, earlier []*http.Request) error {
	first := earlier[0].URL
	if len(earlier) > maxRedirects {
		return errors.New("the server redirects in a loop")
	}
	if next.URL.Scheme != "https" && next.URL.Scheme != first.Scheme {
		return errors.New("the server redirects to an address that is not https")
	}
	if next.URL.Host != first.Host {
		next.Header.Del("Authorization")
	}
	return nil
}

func statusError(response *http.Response) error {
	var answer struct {
		Message string `json:"message"`
	}
	_ = json.NewDecoder(io.LimitReader(response.Body, maxReasonBytes)).Decode(&answer) // the status alone will do
	status := fmt.Sprintf("%d %s: %s", response.StatusCode, http.StatusText(response.StatusCode), cleanReason(answer.Message))
	return fmt.Errorf("the server answered %s", strings.TrimSuffix(status, ": "))
}
