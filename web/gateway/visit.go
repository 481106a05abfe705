package gateway

import (
	"cmp"
	"net/http"
	"slices"
	"time"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
	"farebox/web/ratelimit"
)

const (
	// MaxMessage bounds the body of a visit.
	MaxMessage = 4 << 20
	// visitsPerMinute bounds an address's visits that make no call, even where the catalog has no limit by address.
	visitsPerMinute = 600
)

// Visit is an MCP message: a request that is no call itself, and may ask for one. Either Admit or Fetch
// counts it against its address, once. It is for one goroutine at a time.
type Visit struct {
	// own stands for the message. It takes no hold and has no log row.
	own     *call
	fetched *buffer

	isCounted bool
	refused   *Refused
}

// Refused is a refusal, with Farebox's own code whatever the dialect calls it.
type Refused catalog.Refusal

func (r *refusal) told() *Refused {
	if r == nil {
		return nil
	}
	told := Refused(r.Refusal)
	for _, kind := range catalog.RefusalKinds() {
		if kind.Code == r.Code {
			told.Status = kind.Status
		}
	}
	return &told
}

// Visit begins one, which End must end.
func (g *Gateway) Visit(w http.ResponseWriter, r *http.Request) *Visit {
	return &Visit{own: g.newCall(w, r)}
}

// End frees the message's body, and that of the answer that was fetched.
func (v *Visit) End() {
	v.own.requestBody.free()
	v.fetched.free()
}

// RequestID is the message's. A call that it makes has its own.
func (v *Visit) RequestID() models.ID { return v.own.id }

// ReadBody reads the whole message.
func (v *Visit) ReadBody() ([]byte, *Refused) {
	c := v.own
	// No limit has been asked yet, so only a key that is in memory can earn its account's share of the budget.
	var account models.ID
	if key := presentedKey(c.r.Header); key != "" && c.Keyring.Knows(key) {
		if found, _ := c.Keyring.Find(key); found != nil {
			account = found.AccountID
		}
	}
	c.requestBody = c.budgets.messages.newBuffer(account)
	complete, err := c.requestBody.fill(c.r.Body, c.r.ContentLength, MaxMessage, c.briefly)
	if err != nil {
		return nil, c.bodyFailed(err).told()
	}
	if !complete {
		return nil, bodyTooLarge(MaxMessage).told()
	}
	return c.requestBody.bytes(), nil
}

// Admit applies the limits by address and then checks the key, if there is one.
// It does nothing once the visit has been counted.
func (v *Visit) Admit() *Refused {
	if !v.isCounted {
		v.isCounted, v.refused = true, v.tell(v.admit())
	}
	return v.refused
}

func (v *Visit) admit() *refusal {
	c := v.own
	defer c.leavePlaces()
	limits := append(slices.Clip(c.target.IPLimits(nil)), catalog.Limit{
		Name: "mcp", Slot: "mcp/ip/minute", Meter: catalog.Window, By: catalog.ByIP, Count: visitsPerMinute, Per: time.Minute,
	})
	if refusal := c.take(ratelimit.Request{Subject: models.Subscriber(c.client).String(), Limits: limits}); refusal != nil {
		return refusal
	}
	if presentedKey(c.r.Header) == "" {
		return nil
	}
	refusal := c.requireKey()
	if refusal != nil {
		c.credential = nil
	}
	return refusal
}

func (v *Visit) tell(r *refusal) *Refused {
	if r != nil && r.cause != nil {
		v.own.warn("an MCP message failed", r.cause)
	}
	return r.told()
}

// MayCall reports whether an admitted visitor has access to the operation.
func (v *Visit) MayCall(operation *catalog.Operation) bool {
	c := v.own
	c.operation = operation
	defer func() { c.operation = nil }()
	return operation.Public || c.credential != nil && c.checkAccess() == nil
}

// MayReadBalance reports whether an admitted visitor has a key that works from where they are.
func (v *Visit) MayReadBalance() bool { return v.checkAccount() == nil }

func (v *Visit) checkAccount() *refusal {
	switch c := v.own; {
	case c.credential == nil:
		return refuseFor(catalog.CodeKeyMissing)
	case !c.credential.AllowsAddress(c.client):
		return addressNotAllowed(c.client)
	case c.credential.Suspended:
		return refuseFor(catalog.CodeAccountSuspended)
	}
	return nil
}

// Balance admits the visitor, and reads their account's figures.
func (v *Visit) Balance() (ledger.Balance, *Refused) {
	if refused := cmp.Or(v.Admit(), v.checkAccount().told()); refused != nil {
		return ledger.Balance{}, refused
	}
	refused := v.tell(v.own.requireStanding())
	return v.own.balance, refused
}
