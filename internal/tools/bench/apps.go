package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gce-pkg/gce/headerfile"
	"github.com/gce-pkg/gce/registry"
	"github.com/gce-pkg/gce/registry/install"
)

func init() {
	suites["apps"] = appsSuite{rounds: 15, slowStart: 2 * time.Second, idleApps: 20, idlePeriod: 30 * time.Second}.measure
}

// appsSuite measures what the service adds to an app's start, and what idle apps cost it.
type appsSuite struct {
	rounds, idleApps      int
	slowStart, idlePeriod time.Duration
}

func (s appsSuite) measure(ctx context.Context, l *lab) (figures []figure, err error) {
	delays := map[string]time.Duration{"quick": 20 * time.Millisecond, "slow": s.slowStart}
	for i := range s.idleApps {
		delays[idleApp(i)] = 0
	}
	if err := addSleepers(ctx, l, delays); err != nil {
		return nil, err
	}
	service, err := l.start(ctx, l.command(l.gce, "serve", "--port", "0", "--json"))
	if err != nil {
		return nil, err
	}
	defer service.stop()
	for _, name := range []string{"quick", "slow"} {
		own, added := make([]time.Duration, s.rounds), make([]time.Duration, s.rounds)
		for i := range s.rounds {
			if own[i], added[i], err = service.timeStart(ctx, name); err != nil {
				return figures, err
			}
		}
		limit := max(median(own)/5, 50*time.Millisecond)
		figures = append(figures,
			milliseconds("A "+name+" app's own start", median(own)),
			milliseconds("From its listening to its being enabled", median(added)).under(limit.Seconds()*1000),
			milliseconds("The same, at worst", slices.Max(added)))
	}
	share, err := s.idle(ctx, service)
	if err != nil {
		return figures, err
	}
	return append(figures, share), nil
}

func idleApp(i int) string { return fmt.Sprint("idle", i) }

// addSleepers adds an app of each name, which takes that long to start.
func addSleepers(ctx context.Context, l *lab, delays map[string]time.Duration) (err error) {
	program, err := l.build(ctx, "internal/tools/bench/sleeper")
	if err != nil {
		return err
	}
	r, err := registry.Open(ctx, l.home)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	var again install.Request
	for name, delay := range delays {
		if err := addPackage(ctx, r, l.path(name), program); err != nil {
			return err
		}
		file := filepath.Join(l.path(name), headerfile.FileName)
		header, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		header = bytes.Replace(header, []byte(`"args":[]`), fmt.Appendf(nil, `"app":{},"args":[%q]`, delay), 1)
		if err := os.WriteFile(file, header, 0o600); err != nil {
			return err
		}
		again.Add = append(again.Add, install.Spec{Folder: l.path(name)})
	}
	_, err = install.Run(ctx, r, again, install.Unattended{})
	return err
}

// timeStart enables an app and disables it again. It counts as enabled when a front end hears so.
func (s *server) timeStart(ctx context.Context, name string) (own, added time.Duration, err error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	socket, err := subscribe(ctx, s)
	if err != nil {
		return 0, 0, err
	}
	defer socket.CloseNow() //nolint:errcheck // it has served
	c, err := s.connect(ctx)
	if err != nil {
		return 0, 0, err
	}
	defer c.Close()
	if err := c.action(s.Key, name, 1, 0); err != nil {
		return 0, 0, err
	}
	if err := awaitFrame(ctx, socket, saysEnabled); err != nil {
		return 0, 0, fmt.Errorf("%s was not enabled: %w", name, err)
	}
	enabled := time.Now().UnixNano()
	times, err := c.post("/apps/"+name+"/times", s.Key, "")
	if err != nil {
		return 0, 0, err
	}
	var began, listened int64
	if _, err := fmt.Sscan(string(times), &began, &listened); err != nil {
		return 0, 0, err
	}
	return time.Duration(listened - began), time.Duration(enabled - listened), c.action(s.Key, name, 0, actionPatience)
}

func saysEnabled(f frame) bool {
	type unit struct{ App struct{ State string } }
	var units []unit
	return json.Unmarshal(f.Data, &units) == nil && slices.ContainsFunc(units, func(u unit) bool { return u.App.State == "enabled" })
}

const actionPatience = 50 // seconds

// action enables or disables an app. If it waits, the action must complete.
func (c *connection) action(key, name string, status, seconds int) error {
	const call = `{"jsonrpc":"2.0","id":1,"method":"action","params":{"i":%q,"s":%d,"w":%d}}`
	reply, err := c.post("/jrpc", key, fmt.Sprintf(call, name, status, seconds))
	if err != nil {
		return err
	}
	var record struct{ Result struct{ Status string } }
	if err := json.Unmarshal(reply, &record); err != nil {
		return err
	}
	if got := record.Result.Status; got != "completed" && (got != "running" || seconds > 0) {
		return fmt.Errorf("action %d on %s: %s", status, name, reply)
	}
	return nil
}

func (s appsSuite) idle(ctx context.Context, service *server) (figure, error) {
	c, err := service.connect(ctx)
	if err != nil {
		return figure{}, err
	}
	defer c.Close()
	for i := range s.idleApps {
		if err := c.action(service.Key, idleApp(i), 1, actionPatience); err != nil {
			return figure{}, err
		}
	}
	time.Sleep(s.idlePeriod / 10) // to settle
	before, err := service.processorTime()
	if err != nil {
		return figure{}, err
	}
	time.Sleep(s.idlePeriod)
	after, err := service.processorTime()
	for i := 0; i < s.idleApps && err == nil; i++ { // an app that has gone costs nothing
		_, err = c.post("/apps/"+idleApp(i)+"/times", service.Key, "")
	}
	name := fmt.Sprintf("Share of a core, with %d idle apps", s.idleApps)
	return figure{name: name, value: 100 * float64(after-before) / float64(s.idlePeriod), format: "%.2f%%"}.under(1), err
}
