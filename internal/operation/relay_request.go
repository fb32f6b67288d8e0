package operation

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"

	"github.com/gce-pkg/gce/internal/fault"
	"github.com/gce-pkg/gce/internal/nested"
)

// portFor returns the port that the operation with that OID answers on.
func (e *Engine) portFor(oid string) (int, error) {
	if !e.callerLacksNetwork() {
		return e.listen()
	}
	caller := e.options.Caller
	if err := e.openRelay(caller.Callback, oid); err != nil {
		return 0, fault.Errorf("%s is confined without the network, and its callback does not relay: %w", caller.Name, err).
			WithHint(`run the dependency before %s answers, or give it "network": true in its "permissions"`, caller.Name)
	}
	return caller.Callback.Port, nil
}

// openRelay has the responses that are posted to callback for oid come to this Engine, until it closes.
func (e *Engine) openRelay(callback nested.Callback, oid string) error {
	dialer := net.Dialer{Timeout: relayTimeout}
	dialer.SetMultipathTCP(false) // a sandbox has no such sockets
	address := "127.0.0.1:" + strconv.Itoa(callback.Port)
	conn, err := dialer.DialContext(context.Background(), "tcp4", address)
	if err != nil {
		return err
	}
	incoming := bufio.NewReader(conn)
	if err := askForRelay(conn, incoming, callback.OID, oid); err != nil {
		conn.Close()
		return err
	}

	go func() {
		<-e.closing
		conn.Close()
	}()
	go e.receiveRelayed(conn, incoming, oid)
	return nil
}

func askForRelay(conn net.Conn, incoming *bufio.Reader, callerOID, oid string) error {
	url := "http://" + conn.RemoteAddr().String() + CallbackPath
	req, err := http.NewRequestWithContext(context.Background(), http.MethodPost, url, strings.NewReader(oid))
	if err != nil {
		return err
	}
	req.Header.Set("oid", callerOID)
	req.Header.Set("Connection", "Upgrade")
	req.Header.Set("Upgrade", relayProtocol)
	if err := req.Write(conn); err != nil {
		return err
	}

	resp, err := http.ReadResponse(incoming, req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode == http.StatusSwitchingProtocols {
		return nil
	}
	var refusal struct{ Title string }
	if err := json.NewDecoder(resp.Body).Decode(&refusal); err != nil {
		return fmt.Errorf("its reply is %s", resp.Status)
	}
	return errors.New(refusal.Title)
}

// receiveRelayed treats each response that comes over a relay as if it had been posted here.
func (e *Engine) receiveRelayed(conn net.Conn, incoming io.Reader, oid string) {
	defer conn.Close()
	responses := json.NewDecoder(incoming)
	for {
		var response relayedResponse
		if err := responses.Decode(&response); err != nil {
			return
		}
		path := cmp.Or(response.Path, CallbackPath)
		req, err := http.NewRequestWithContext(context.Background(), http.MethodPost, path, bytes.NewReader(response.Body))
		if err != nil {
			return
		}
		req.Header.Set("oid", oid)
		e.serveCallback(&relayWriter{conn: conn}, req)
	}
}

// relayWriter sends a reply back over a relay. It relies on reply, which writes the whole body at once.
type relayWriter struct {
	conn   net.Conn
	status int
}

func (w *relayWriter) Header() http.Header { return http.Header{} }

func (w *relayWriter) WriteHeader(status int) { w.status = status }

func (w *relayWriter) Write(body []byte) (int, error) {
	sent := relayedReply{Status: w.status}
	if err := json.Unmarshal(body, &sent.Body); err != nil {
		return 0, err
	}
	return len(body), json.NewEncoder(w.conn).Encode(sent)
}
