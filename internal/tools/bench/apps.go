package main

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"
)

func init() {
	suites["apps"] = appsSuite{rounds: 15, slowStart: 2 * time.Second, idleApps: 20, idlePeriod: 30 * time.Second}.measure
}

// appsSuite measures what the service adds to an app's start, and what idle apps cost it.
type appsSuite struct {
	rounds, idleApps      int
	slowStart, idlePeriod time.Duration
}

func (s appsSuite) measure(ctx context.Context, l *lab) ([]figure, error) {
	delays := map[string]time.Duration{"quick": 20 * time.Millisecond, "slow": s.slowStart}
	for i := range s.idleApps {
		delays[idleApp(i)] = 0
	}
	if err := addSleepers(ctx, l, delays); err != nil {
		return nil, err
	}
	service, err := l.startService(ctx)
	if err != nil {
		return nil, err
	}
	defer service.stop()

	var figures []figure
	for _, name := range []string{"quick", "slow"} {
		starts, err := s.starts(ctx, service, name)
		if err != nil {
			return figures, err
		}
		figures = append(figures, starts...)
	}
	idle, err := s.idle(ctx, service)
	if err != nil {
		return figures, err
	}
	return append(figures, idle), nil
}

// starts times an app's start once a round.
func (s appsSuite) starts(ctx context.Context, service *server, name string) ([]figure, error) {
	var own, added []time.Duration
	for range s.rounds {
		start, err := service.timeStart(ctx, name)
		if err != nil {
			return nil, err
		}
		own = append(own, start.own)
		added = append(added, start.added)
	}

	limit := max(median(own)/5, 50*time.Millisecond)
	return []figure{
		milliseconds("A "+name+" app's own start", median(own)),
		milliseconds("From its listening to its being enabled", median(added)).under(limit.Seconds() * 1000),
		milliseconds("The same, at worst", slices.Max(added)),
	}, nil
}

func idleApp(i int) string { return fmt.Sprint("idle", i) }

// addSleepers adds an app of each name, which takes that long to start.
func addSleepers(ctx context.Context, l *lab, delays map[string]time.Duration) error {
	program, err := l.build(ctx, "internal/tools/bench/sleeper")
	if err != nil {
		return err
	}
	var apps []localPackage
	for name, delay := range delays {
		apps = append(apps, localPackage{dir: l.path(name), program: program, args: []string{delay.String()}, isApp: true})
	}
	return addPackages(ctx, l.home, apps)
}

// A startTime is the two parts of an app's start.
type startTime struct {
	own   time.Duration // until the app listens
	added time.Duration // from then until a client of the service is told that it is enabled
}

// timeStart enables an app and disables it again.
func (s *server) timeStart(ctx context.Context, name string) (startTime, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	socket, err := subscribe(ctx, s)
	if err != nil {
		return startTime{}, err
	}
	defer socket.CloseNow() //nolint:errcheck // nothing more is read from it
	c, err := s.connect(ctx)
	if err != nil {
		return startTime{}, err
	}
	defer c.Close()

	if err := c.setAppStatus(s.Key, name, statusEnabled, noWait); err != nil {
		return startTime{}, err
	}
	if err := awaitFrame(ctx, socket, reportsAppEnabled); err != nil {
		return startTime{}, fmt.Errorf("%s was not enabled: %w", name, err)
	}
	enabled := time.Now().UnixNano()

	times, err := c.post("/apps/"+name+"/times", s.Key, "")
	if err != nil {
		return startTime{}, err
	}
	var began, listened int64
	if _, err := fmt.Sscan(string(times), &began, &listened); err != nil {
		return startTime{}, err
	}

	if err := c.setAppStatus(s.Key, name, statusDisabled, actionTimeout); err != nil {
		return startTime{}, err
	}
	return startTime{own: time.Duration(listened - began), added: time.Duration(enabled - listened)}, nil
}

func reportsAppEnabled(f frame) bool {
	type unit struct{ App struct{ State string } }
	var units []unit
	if err := json.Unmarshal(f.Data, &units); err != nil {
		return false
	}
	return slices.ContainsFunc(units, func(u unit) bool { return u.App.State == "enabled" })
}

// The statuses that an action can ask for.
const (
	statusDisabled = 0
	statusEnabled  = 1
)

// How many seconds a call waits for its action.
const (
	noWait        = 0
	actionTimeout = 50
)

// setAppStatus enables or disables an app. If it waits, the action must complete.
func (c *connection) setAppStatus(key, name string, status, waitSeconds int) error {
	const call = `{"jsonrpc":"2.0","id":1,"method":"action","params":{"i":%q,"s":%d,"w":%d}}`
	reply, err := c.post("/jrpc", key, fmt.Sprintf(call, name, status, waitSeconds))
	if err != nil {
		return err
	}
	var action struct{ Result struct{ Status string } }
	if err := json.Unmarshal(reply, &action); err != nil {
		return err
	}

	completed := action.Result.Status == "completed"
	runningAsExpected := action.Result.Status == "running" && waitSeconds == noWait
	if !completed && !runningAsExpected {
		return fmt.Errorf("action %d on %s: %s", status, name, reply)
	}
	return nil
}

// idle measures the processor time that enabled apps cost a service that nobody calls.
func (s appsSuite) idle(ctx context.Context, service *server) (figure, error) {
	c, err := service.connect(ctx)
	if err != nil {
		return figure{}, err
	}
	defer c.Close()
	for i := range s.idleApps {
		if err := c.setAppStatus(service.Key, idleApp(i), statusEnabled, actionTimeout); err != nil {
			return figure{}, err
		}
	}

	time.Sleep(s.idlePeriod / 10) // the work of starting them must not count
	used, err := service.processorTimeDuring(s.idlePeriod)
	if err != nil {
		return figure{}, err
	}

	// An app that has exited costs nothing, so each must still answer.
	for i := range s.idleApps {
		if _, err := c.post("/apps/"+idleApp(i)+"/times", service.Key, ""); err != nil {
			return figure{}, err
		}
	}
	name := fmt.Sprintf("Share of a core, with %d idle apps", s.idleApps)
	return percentage(name, used, s.idlePeriod).under(1), nil
}
