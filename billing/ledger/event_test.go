package ledger_test

import (
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models"
)

// watch is an account whose events a test reads as they come.
type watch struct {
	*ledgertest.Node
	t         *testing.T
	committer *ledger.Committer
	account   models.ID
}

func newWatch(t *testing.T, plan string) watch {
	t.Parallel()
	node := ledgertest.New(t)
	w := watch{node, t, node.Committer(), node.Open(plan)}
	w.raises("credits.granted")
	return w
}

// raises takes what is in the outbox.
func (w watch) raises(want string) {
	w.t.Helper()
	rows, _ := w.DB.Pool.Query(w.t.Context(), `WITH taken AS (DELETE FROM outbox RETURNING event_id) SELECT type FROM events JOIN taken ON id = event_id ORDER BY id`)
	types, err := pgx.CollectRows(rows, pgx.RowTo[string])
	ledgertest.Must(w.t, err)
	ledgertest.Equal(w.t, "the events", strings.Join(types, " "), want)
}

func (w watch) try(call ledger.Call, credits int64) ledger.Call {
	if ticket, _, err := w.committer.Hold(call, credits, time.Minute); err == nil {
		if _, err := w.committer.Settle(ticket, credits); err != nil {
			w.t.Error(err)
		}
	}
	return call
}

func (w watch) spend(credits int64) ledger.Call { return w.try(w.Call(w.account), credits) }

func (w watch) update(rule func(*ledger.Book) error) { ledgertest.Must(w.t, w.Update(w.account, rule)) }

func TestEachShareOfTheAllowanceAlertsOnce(t *testing.T) {
	w := newWatch(t, "free")
	w.spend(49)
	ticket, _, err := w.committer.Hold(w.Call(w.account), 51, time.Minute)
	ledgertest.Must(t, err)
	_, err = w.committer.Settle(ticket, 0)
	ledgertest.Must(t, err)
	w.raises("")
	crossing := w.spend(1)
	w.raises("allowance.used_50")

	ledgertest.Must(t, w.Refund(crossing))
	w.committer = w.Join(w.URL).Committer() // as after a restart
	w.spend(30)
	w.raises("")
	w.spend(21)
	w.raises("allowance.used_80 allowance.used_100")
	for range 3 {
		w.spend(1)
	}
	w.raises("balance.insufficient")

	w.SetClock(ledgertest.Day(time.February, 1))
	w.spend(50)
	w.raises("credits.granted allowance.used_50")
}

func TestALargerAllowanceHasLinesOfItsOwn(t *testing.T) {
	w := newWatch(t, "tiny")
	switchTo := func(plan string) {
		w.update(func(b *ledger.Book) error {
			return b.ChangePlan(w.DB.Now(), w.Catalogs.Current().Plan(plan), 0, "admin")
		})
	}
	w.spend(10)
	w.raises("allowance.used_50 allowance.used_80 allowance.used_100")
	switchTo("free")
	w.spend(40)
	w.raises("credits.granted allowance.used_50")
	switchTo("tiny")
	switchTo("free")
	w.raises("credits.granted")
}

func TestALowBalanceAlertsAgainOnlyAfterNewCredits(t *testing.T) {
	w := newWatch(t, "large")
	w.update(func(b *ledger.Book) error { return b.SetLowBalance(999_990) })
	w.spend(10)
	w.raises("")
	ledgertest.Must(t, w.Refund(w.spend(1)))
	w.spend(5)
	w.raises("balance.low")
	w.update(func(b *ledger.Book) error { return errOf(b.TopUp(w.DB.Now(), 20, models.Cause{PaymentID: "1"})) })
	w.spend(16)
	w.raises("credits.topped_up balance.low")
}

func TestOverageAlertsAtItsStartAndNearItsCap(t *testing.T) {
	w := newWatch(t, "metered")
	w.spend(10)
	w.raises("allowance.used_50 allowance.used_80 allowance.used_100")
	ledgertest.Must(t, w.Refund(w.spend(1)))
	w.spend(7)
	w.raises("overage.begun")
	w.spend(1)
	w.spend(1)
	w.raises("overage.near_cap")
	w.update(func(b *ledger.Book) error { return b.SetOverageCap(new(int64(20))) })
	w.spend(7)
	w.raises("overage.near_cap")
}

func TestAKeyAlertsAtItsCapOrWhenThatRefusesACall(t *testing.T) {
	w := newWatch(t, "large")
	spend := func(key models.ID, credits int64) {
		call := w.Call(w.account)
		call.KeyID, call.Caps = key, ledger.Caps{Daily: new(int64(10))}
		w.try(call, credits)
	}
	exact, uneven := models.NewID(w.DB.Now()), models.NewID(w.DB.Now())
	spend(exact, 9)
	spend(uneven, 9)
	w.raises("")
	spend(exact, 1)
	w.raises("key.capped")
	spend(exact, 1)
	spend(uneven, 3)
	spend(uneven, 3)
	w.raises("key.capped")
	w.SetClock(ledgertest.Day(time.January, 16))
	spend(exact, 10)
	w.raises("key.capped")
}

func TestTwoNodesRaiseEachAlertOnceAndThenWriteNothing(t *testing.T) {
	w := newWatch(t, "free")
	other := w
	other.committer = w.Join(w.URL).Committer()
	var calls sync.WaitGroup
	for i := range 80 {
		calls.Go(func() { []watch{w, other}[i%2].spend(2) })
	}
	calls.Wait()
	w.spend(2)
	ledgertest.Equal(t, "types", w.Int("SELECT count(DISTINCT type) FROM events"), 5)
	ledgertest.Equal(t, "events", w.Int("SELECT count(*) FROM outbox"), 4)

	const written = "SELECT sum(committed)::bigint FROM committers"
	before := w.Int(written)
	w.spend(2)
	ledgertest.Equal(t, "batches that wrote", w.Int(written), before)
}

func TestAnEventGoesWithItsTransaction(t *testing.T) {
	w := newWatch(t, "free")
	err := w.DB.Write(t.Context(), func(tx *models.Tx) error {
		_, err := w.Ledger.Update(tx, w.account, func(b *ledger.Book) error { return errOf(b.Adjust(tx.Now, -100, time.Time{}, models.Cause{})) })
		ledgertest.Must(t, err)
		return models.Errorf(models.Conflict, "Something else failed.")
	})
	ledgertest.Equal(t, "refused", models.HasCode(err, models.Conflict), true)
	w.raises("")
}
