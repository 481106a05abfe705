package ledger_test

import (
	"strings"
	"testing"
	"time"

	"farebox/billing/catalog"
	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models"
)

// desk is a Book with a clock and a catalog, and no database.
type desk struct {
	*ledger.Book
	t       *testing.T
	now     time.Time
	version *versions.Version
	holds   map[models.ID]ledger.Hold
	charges map[models.ID]models.Entry
}

func newDesk(t *testing.T, plan string) *desk {
	d := &desk{t: t, now: ledgertest.Day(time.January, 15)}
	d.apply(ledgertest.Plans)
	d.open(plan)
	return d
}

func (d *desk) open(plan string) {
	d.holds, d.charges = make(map[models.ID]ledger.Hold), make(map[models.ID]models.Entry)
	d.Book = &ledger.Book{Standing: ledger.Standing{Plan: plan, OverageEnabled: true, OverageCap: ledger.DefaultOverageCap}}
	d.setClock(d.now)
}

func (d *desk) apply(source string) *versions.Version {
	parsed, err := catalog.Parse([]byte(source))
	ledgertest.Must(d.t, err)
	d.version = &versions.Version{Catalog: parsed, Number: 7}
	return d.version
}

func (d *desk) setClock(now time.Time) {
	if d.now = now; d.Book != nil {
		d.Advance(now, d.version.Catalog)
	}
}

func (d *desk) update(rule func(*ledger.Book) error) error { return rule(d.Book) }

func (d *desk) hold(call ledger.Call, credits int64) (err error) {
	d.holds[call.RequestID], err = d.Place(d.now, call, credits)
	return err
}

func (d *desk) settle(call ledger.Call, cost int64) (charged, shortfall int64) {
	charge := d.Settle(d.now, call, d.holds[call.RequestID], cost)
	d.charges[call.RequestID] = charge
	return -charge.Credits, charge.Shortfall
}

func (d *desk) expire(call ledger.Call) { d.Release(d.now, d.holds[call.RequestID]) }

func (d *desk) refund(call ledger.Call) {
	d.Refund(d.now, d.charges[call.RequestID], call.KeyID, "admin", "failed")
}

func (d *desk) balance() ledger.Balance { return d.Balance() }

func (d *desk) call() ledger.Call {
	return ledger.Call{RequestID: models.NewID(d.now), KeyID: models.NewID(d.now), Operation: "search", Catalog: d.version}
}

func (d *desk) begin(credits int64) ledger.Call {
	d.t.Helper()
	call := d.call()
	ledgertest.Must(d.t, d.hold(call, credits))
	return call
}

func (d *desk) spend(credits int64) ledger.Call {
	d.t.Helper()
	call := d.begin(credits)
	d.settle(call, credits)
	return call
}

func (d *desk) refuses(credits int64) (capped bool) {
	d.t.Helper()
	return wantShort(d.t, d.hold(d.call(), credits))
}

func (d *desk) topUp(credits int64) (grant int64) {
	entry, err := d.TopUp(d.now, credits, models.Cause{PaymentID: "pi_1"})
	ledgertest.Must(d.t, err)
	return entry.Moves[0].Grant
}

func (d *desk) adjust(credits int64, end time.Time) {
	ledgertest.Must(d.t, errOf(d.Adjust(d.now, credits, end, models.Cause{Actor: "admin"})))
}

func (d *desk) switchTo(plan string, blocks int64) {
	ledgertest.Must(d.t, d.ChangePlan(d.now, d.version.Plan(plan), blocks, "admin"))
}

func (d *desk) want(remaining, used int64) {
	d.t.Helper()
	if b := d.Balance(); b.Remaining != remaining || b.Used != used {
		d.t.Fatalf("the balance is %+v, want %d remaining and %d used", b, remaining, used)
	}
}

func (d *desk) wantKinds(want string) {
	d.t.Helper()
	var kinds []string
	for _, entry := range d.Entries {
		kinds = append(kinds, string(entry.Kind))
	}
	ledgertest.Equal(d.t, "entries", strings.Join(kinds, " "), want)
}
