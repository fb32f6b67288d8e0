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

// broadcast makes one change, a package that starts to run, and counts the subscribers that hear of it.
func (s serviceSuite) broadcast(ctx context.Context, _ *lab, service *server) ([]figure, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	var listeners sync.WaitGroup
	defer listeners.Wait()
	defer cancel()
	heard := make([]time.Time, s.subscribers)
	for i := range heard {
		socket, err := subscribe(ctx, service)
		if err != nil {
			return nil, fmt.Errorf("subscriber %d: %w", i+1, err)
		}
		listeners.Go(func() {
			defer func() { _ = socket.CloseNow() }()
			go keepPinging(ctx, socket)
			if awaitFrame(ctx, socket, puppetRuns) == nil {
				heard[i] = time.Now()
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
	heard = slices.DeleteFunc(heard, time.Time.IsZero)
	figures := []figure{number("Subscribers of "+thousands(s.subscribers)+" that miss a change", s.subscribers-len(heard)).atMost(0)}
	if len(heard) > 0 {
		figures = append(figures, milliseconds("From the request until the last has heard", slices.MaxFunc(heard, time.Time.Compare).Sub(began)))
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
	if err = errors.Join(
		socket.Write(ctx, websocket.MessageText, []byte(`{"s":"state","g":"#","tp":"#"}`)),
		socket.Write(ctx, websocket.MessageText, []byte(pingFrame)),
		awaitFrame(ctx, socket, func(f frame) bool { return f.Subject == "pong" }),
	); err != nil {
		_ = socket.CloseNow()
		return nil, err
	}
	return socket, nil
}

func keepPinging(ctx context.Context, socket *websocket.Conn) {
	for err := error(nil); err == nil; err = socket.Write(ctx, websocket.MessageText, []byte(pingFrame)) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(2 * time.Second):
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
		if err := wsjson.Read(ctx, socket, &f); err != nil || wanted(f) {
			return err
		}
	}
}

// puppetRuns reads a frame of one state, or of a list of them.
func puppetRuns(f frame) bool {
	type state struct {
		OID    string `json:"oid"`
		Status int    `json:"status"`
	}
	if !bytes.HasPrefix(f.Data, []byte("[")) {
		f.Data = slices.Concat([]byte("["), f.Data, []byte("]"))
	}
	var states []state
	return f.Subject == "state" && json.Unmarshal(f.Data, &states) == nil && slices.Contains(states, state{"unit:pkg/puppet", 1})
}
