package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"
)

// broadcast starts one package, and counts the subscribers that are told of its new state.
func (s serviceSuite) broadcast(ctx context.Context, _ *lab, service *server) ([]figure, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	var listeners sync.WaitGroup
	defer listeners.Wait()
	defer cancel()
	received := make([]time.Time, s.subscribers)
	for i := range received {
		socket, err := subscribe(ctx, service)
		if err != nil {
			return nil, fmt.Errorf("subscriber %d: %w", i+1, err)
		}
		listeners.Go(func() {
			defer func() { _ = socket.CloseNow() }()
			go keepPinging(ctx, socket)
			if awaitFrame(ctx, socket, reportsPuppetRunning) == nil {
				received[i] = time.Now()
			}
		})
	}
	c, err := service.connect(ctx)
	if err != nil {
		return nil, err
	}
	defer c.Close()
	began := time.Now()
	if err := c.runPackage(service.Key, `{"package":"puppet","args":["open","sleep"]}`, `"opened":true`); err != nil {
		return nil, err
	}
	listeners.Wait()
	received = slices.DeleteFunc(received, time.Time.IsZero)
	missed := s.subscribers - len(received)
	figures := []figure{number("Subscribers of "+thousands(s.subscribers)+" that miss a change", missed).atMost(0)}
	if len(received) > 0 {
		last := slices.MaxFunc(received, time.Time.Compare)
		figures = append(figures, milliseconds("From the request until the last has heard", last.Sub(began)))
	}
	return figures, nil
}

const pingFrame = `{"s":"ping"}`

// subscribe returns once the service has answered a ping that followed the subscription.
func subscribe(ctx context.Context, service *server) (*websocket.Conn, error) {
	socket, _, err := websocket.Dial(ctx, service.URL+"/ws?k="+service.Key, nil) //nolint:bodyclose // the socket owns it
	if err != nil {
		return nil, err
	}
	err = errors.Join(
		socket.Write(ctx, websocket.MessageText, []byte(`{"s":"state","g":"#","tp":"#"}`)),
		socket.Write(ctx, websocket.MessageText, []byte(pingFrame)),
		awaitFrame(ctx, socket, func(f frame) bool { return f.Subject == "pong" }),
	)
	if err != nil {
		_ = socket.CloseNow()
		return nil, err
	}
	return socket, nil
}

func keepPinging(ctx context.Context, socket *websocket.Conn) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(2 * time.Second):
		}
		if err := socket.Write(ctx, websocket.MessageText, []byte(pingFrame)); err != nil {
			return
		}
	}
}

type frame struct {
	Subject string          `json:"s"`
	Data    json.RawMessage `json:"d"`
}

func awaitFrame(ctx context.Context, socket *websocket.Conn, wanted func(frame) bool) error {
	for {
		var f frame
		if err := wsjson.Read(ctx, socket, &f); err != nil {
			return err
		}
		if wanted(f) {
			return nil
		}
	}
}

// reportsPuppetRunning reads a frame of one state, or of a list of them.
func reportsPuppetRunning(f frame) bool {
	type state struct {
		OID    string `json:"oid"`
		Status int    `json:"status"`
	}
	if f.Subject != "state" {
		return false
	}
	if !bytes.HasPrefix(f.Data, []byte("[")) {
		f.Data = slices.Concat([]byte("["), f.Data, []byte("]"))
	}
	var states []state
	if err := json.Unmarshal(f.Data, &states); err != nil {
		return false
	}
	return slices.Contains(states, state{OID: "unit:pkg/puppet", Status: 1})
}
