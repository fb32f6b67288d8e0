package live

import (
	"context"

	"github.com/gce-pkg/gce/internal/text/units"
	"github.com/gce-pkg/gce/server/internal/access"
	"github.com/gce-pkg/gce/server/internal/jsonrpc"
)

const maxMessageSize = 16 * units.KiB

type supervisorLockParams struct {
	keyParam
	Use     access.Scope `json:"l"`
	Control access.Scope `json:"c"`
}

func (a *api) supervisorLock(_ context.Context, c credential, p supervisorLockParams) (any, error) {
	if !p.Use.Valid() || !p.Control.Valid() {
		return nil, jsonrpc.Invalid(`l, c: each must be null, "k" or "u"`)
	}
	if err := a.Supervisor.Lock(c.caller, p.Use, p.Control); err != nil {
		return nil, err
	}
	a.Logger.Info("the supervisor has locked the service", "by", c.caller.Name)
	return acknowledged, nil
}

func (a *api) supervisorUnlock(_ context.Context, c credential, _ struct{}) (any, error) {
	if err := a.Supervisor.Unlock(c.caller); err != nil {
		return nil, err
	}
	a.Logger.Info("the supervisor has unlocked the service", "by", c.caller.Name)
	return acknowledged, nil
}

type messageParams struct {
	keyParam
	Text string `json:"m"`
}

func (a *api) supervisorMessage(_ context.Context, c credential, p messageParams) (any, error) {
	if p.Text == "" || len(p.Text) > maxMessageSize {
		return nil, jsonrpc.Invalid("m: must be a text of up to %s", units.Bytes(maxMessageSize))
	}
	sender := map[string]string{"u": c.caller.Name, "key_id": c.caller.Name}
	a.hub.broadcast(event("supervisor.message", map[string]any{"sender": sender, "text": p.Text}))
	return acknowledged, nil
}

func (a *api) reloadClients(context.Context, credential, struct{}) (any, error) {
	a.hub.broadcast(event("reload", "asap"))
	return acknowledged, nil
}

func (a *api) pushLock(lock *access.Lock) {
	subject := "supervisor.lock"
	if lock == nil {
		subject = "supervisor.unlock"
	}
	a.hub.broadcast(event(subject, describeLock(lock)))
}

func describeLock(lock *access.Lock) map[string]any {
	if lock == nil {
		return nil
	}
	owner := map[string]any{"u": lock.Owner, "utp": nil, "key_id": lock.Owner}
	return map[string]any{"o": owner, "l": describeScope(lock.Use), "c": describeScope(lock.Control)}
}

func describeScope(scope access.Scope) any {
	if scope == access.AnyAdmin {
		return nil
	}
	return scope
}
