package app

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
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

	image         string
	secret        string
	close         func()
	disabled      atomic.Bool
	misidentified atomic.Bool   // a call has had its name, and another secret
	reported      chan struct{} // signals a new report

	mu     sync.Mutex
	report report
}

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
		return nil, fault.Errorf("%s is no longer an app", h.Name).Kind(registry.ErrNotApp).WithHint("`gce pkg disable %s`", h.Name)
	}
	var secret [64]byte
	rand.Read(secret[:])
	transport := &http.Transport{MaxIdleConnsPerHost: 16, IdleConnTimeout: time.Minute, DisableCompression: true}
	return &Instance{
		Name: h.Name, Version: h.Version, URL: &url.URL{Scheme: "http"},
		Transport: transport, close: transport.CloseIdleConnections,
		image: h.App.Image, secret: hex.EncodeToString(secret[:]), reported: make(chan struct{}, 1),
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
func (m *Controller) Authenticate(header http.Header) (*Instance, error) {
	credentials, _ := base64.StdEncoding.DecodeString(header.Get(authorizationHeader)) // what is no base64 is no secret
	_, secret, _ := strings.Cut(string(credentials), ":")
	in := m.instance(header.Get("Ex-App-Id"))
	if in != nil {
		if subtle.ConstantTimeCompare([]byte(secret), []byte(in.secret)) == 1 {
			return in, nil
		}
		in.misidentified.Store(true)
	}
	return nil, fault.Errorf("the headers EX-APP-ID and AUTHORIZATION-APP-API are not those of a running app").Kind(ErrWrongSecret)
}

// Report takes the progress of the app's init, from 0 to 100, and the reason if
// it has failed. After 100 or a failure, reports change nothing.
func (in *Instance) Report(progress int, failure string) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.report.progress == 100 || in.report.failure != "" {
		return
	}
	in.report = report{progress, fmt.Sprintf("%.1000s", failure)}
	select {
	case in.reported <- struct{}{}:
	default:
	}
}

func (in *Instance) lastReport() report {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.report
}

// Enabled is what the app is told of its state. As in AppAPI, that is true from before its init.
func (in *Instance) Enabled() bool { return !in.disabled.Load() }

// An answer is what an app's replies may say.
type answer struct {
	code   int
	Status string `json:"status"`
	Error  string `json:"error"`
}

func (in *Instance) call(ctx context.Context, timeout time.Duration, method, path string, signed bool) (a answer, err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, timeout, fmt.Errorf("no answer within %s", timeout))
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, in.URL.String()+path, nil)
	if err != nil {
		return a, err
	}
	// An app may close an idle connection at any moment, and these calls are not repeated.
	if request.Close = method != http.MethodGet; signed {
		in.Sign(request.Header, "")
	}
	response, err := in.Transport.RoundTrip(request) // follows no redirect, so the secret goes nowhere else
	if err != nil {
		return a, fmt.Errorf("%s %s: %w", method, path, cmp.Or(context.Cause(ctx), err))
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, 64*units.KiB))
	_ = json.Unmarshal(body, &a) // a body that is no such object says nothing
	a.code = response.StatusCode
	return a, nil
}

func (in *Instance) heartbeat(ctx context.Context, timeout time.Duration) error {
	a, err := in.call(ctx, timeout, http.MethodGet, "/heartbeat", false)
	if err == nil && (a.code != http.StatusOK || a.Status != "ok") {
		return fmt.Errorf(`GET /heartbeat gave %d with the status %.40q, and must give 200 with {"status": "ok"}`, a.code, a.Status)
	}
	return err
}

func (in *Instance) init(ctx context.Context) error {
	switch a, err := in.call(ctx, callTimeout, http.MethodPost, "/init", true); {
	case err != nil:
		return err
	case a.code == http.StatusNotFound, a.code == http.StatusNotImplemented:
		in.Report(100, "")
	case a.code/100 != 2:
		return errors.New("POST /init gave " + strconv.Itoa(a.code))
	}
	return nil
}

func (in *Instance) setEnabled(ctx context.Context, enabled bool, timeout time.Duration) error {
	path := "/enabled?enabled=1"
	if in.disabled.Store(!enabled); !enabled {
		path = "/enabled?enabled=0"
	}
	switch a, err := in.call(ctx, timeout, http.MethodPut, path, true); {
	case err != nil:
		return err
	case a.Error != "":
		return fault.Errorf("the app refused: %.1000s", a.Error).Kind(errGaveReason)
	// AppAPI ignores the status, so an app may lack the route; but a crash in it, or a refused secret, is no consent.
	case a.code == http.StatusUnauthorized, a.code == http.StatusInternalServerError:
		return fmt.Errorf("PUT %s gave %d", path, a.code)
	}
	return nil
}
