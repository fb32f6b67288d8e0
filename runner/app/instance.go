package app

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/registry"
)

// ProtocolVersion is the version of Nextcloud's AppAPI that apps are told.
const ProtocolVersion = "3.0.0"

const authorizationHeader = "Authorization-App-Api"

// Instance is an app that has been started. Its secret lasts as long as its processes.
type Instance struct {
	Name      string
	Version   string
	URL       *url.URL
	Transport http.RoundTripper // reaches it directly, whatever proxy the user has

	image            string
	secret           string
	closeConnections func()
	disabled         atomic.Bool
	sawWrongSecret   atomic.Bool   // a call came with its name and another secret
	reported         chan struct{} // signals a new report

	mu     sync.Mutex
	report report
}

// report is what an app last said about its init.
type report struct {
	progress int
	failure  string
}

func newInstance(p registry.Package) (*Instance, error) {
	h, err := p.Load()
	if err != nil {
		return nil, err
	}
	if h.App == nil {
		return nil, fault.Errorf("%s is no longer an app", h.Name).
			Kind(registry.ErrNotApp).WithHint("`gce pkg disable %s`", h.Name)
	}
	var secret [64]byte
	rand.Read(secret[:])
	transport := &http.Transport{MaxIdleConnsPerHost: 16, IdleConnTimeout: time.Minute, DisableCompression: true}
	return &Instance{
		Name:             h.Name,
		Version:          h.Version,
		URL:              &url.URL{Scheme: "http"},
		Transport:        transport,
		image:            h.App.Image,
		secret:           hex.EncodeToString(secret[:]),
		closeConnections: transport.CloseIdleConnections,
		reported:         make(chan struct{}, 1),
	}, nil
}

// Sign gives a request to the app the headers that prove who sends it, on behalf of a user or of nobody.
func (in *Instance) Sign(header http.Header, user string) {
	header.Set(authorizationHeader, base64.StdEncoding.EncodeToString([]byte(user+":"+in.secret)))
	header.Set("Ex-App-Id", in.Name)
	header.Set("Ex-App-Version", in.Version)
	header.Set("Aa-Version", ProtocolVersion)
	header.Set("Aa-Request-Id", rand.Text())
}

// Authenticate returns the app that has sent a request with these headers.
func (c *Controller) Authenticate(header http.Header) (*Instance, error) {
	credentials, _ := base64.StdEncoding.DecodeString(header.Get(authorizationHeader)) // bad base64 fails the comparison
	_, secret, _ := strings.Cut(string(credentials), ":")
	in := c.findInstance(header.Get("Ex-App-Id"))
	if in != nil {
		if subtle.ConstantTimeCompare([]byte(secret), []byte(in.secret)) == 1 {
			return in, nil
		}
		in.sawWrongSecret.Store(true)
	}
	return nil, fault.Errorf("the headers EX-APP-ID and AUTHORIZATION-APP-API are not those of a running app").
		Kind(ErrWrongSecret)
}

// Report takes the progress of the app's init, from 0 to 100, and the reason if
// it has failed. After 100 or a failure, reports change nothing.
func (in *Instance) Report(progress int, failure string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.report.progress == 100 || in.report.failure != "" {
		return
	}
	in.report = report{progress: progress, failure: fmt.Sprintf("%.1000s", failure)}
	notify(in.reported)
}

func (in *Instance) lastReport() report {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.report
}

// Enabled is what the app is told of its state. As in AppAPI, that is true from before its init.
func (in *Instance) Enabled() bool { return !in.disabled.Load() }

// reply is an app's HTTP status, and the fields that its body may have.
type reply struct {
	code   int
	Status string `json:"status"`
	Error  string `json:"error"`
}

// call sends the app a request without a body.
func (in *Instance) call(ctx context.Context, timeout time.Duration, method, path string, signed bool) (reply, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("no answer within %s", timeout))
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, in.URL.String()+path, nil)
	if err != nil {
		return reply{}, err
	}
	// An app may close an idle connection at any moment, and only a GET is then retried.
	request.Close = method != http.MethodGet
	if signed {
		in.Sign(request.Header, "")
	}

	response, err := in.Transport.RoundTrip(request) // follows no redirect, so the secret goes nowhere else
	if err != nil {
		if cause := context.Cause(ctx); cause != nil {
			err = cause
		}
		return reply{}, fmt.Errorf("%s %s: %w", method, path, err)
	}
	defer response.Body.Close()

	r := reply{code: response.StatusCode}
	body, _ := io.ReadAll(io.LimitReader(response.Body, 64*units.KiB))
	_ = json.Unmarshal(body, &r) // any other body leaves the fields empty
	return r, nil
}

func (in *Instance) heartbeat(ctx context.Context, timeout time.Duration) error {
	r, err := in.call(ctx, timeout, http.MethodGet, "/heartbeat", false)
	if err != nil {
		return err
	}
	if r.code != http.StatusOK || r.Status != "ok" {
		const format = `GET /heartbeat gave %d with the status %.40q, and must give 200 with {"status": "ok"}`
		return fmt.Errorf(format, r.code, r.Status)
	}
	return nil
}

func (in *Instance) init(ctx context.Context) error {
	r, err := in.call(ctx, callTimeout, http.MethodPost, "/init", true)
	if err != nil {
		return err
	}
	hasNoInit := r.code == http.StatusNotFound || r.code == http.StatusNotImplemented
	if hasNoInit {
		in.Report(100, "")
		return nil
	}
	if r.code < 200 || r.code > 299 {
		return fmt.Errorf("POST /init gave %d", r.code)
	}
	return nil
}

func (in *Instance) setEnabled(ctx context.Context, enabled bool, timeout time.Duration) error {
	in.disabled.Store(!enabled)
	path := "/enabled?enabled=0"
	if enabled {
		path = "/enabled?enabled=1"
	}

	r, err := in.call(ctx, timeout, http.MethodPut, path, true)
	if err != nil {
		return err
	}
	if r.Error != "" {
		return fault.Errorf("the app refused: %.1000s", r.Error).Kind(errRefused)
	}
	// AppAPI ignores the status, so an app may lack the route. A crash in it, or a refused secret, is still a failure.
	if r.code == http.StatusUnauthorized || r.code == http.StatusInternalServerError {
		return fmt.Errorf("PUT %s gave %d", path, r.code)
	}
	return nil
}
