package ledger_test

import (
	"context"
	"flag"
	"testing"
	"time"

	"pgregory.net/rapid"

	"farebox/billing/catalog/versions"
	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models"
)

func TestBookAgreesWithTheModel(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		d := &desk{t: t}
		simulate(rt, d, func() models.ID {
			d.open("a")
			return models.NewID(d.now)
		})
		var sum int64
		for i, entry := range d.Entries {
			sum += entry.Credits + entry.Overage
			if entry.Number != int64(i+1) || entry.BalanceAfter != sum || (entry.Overage != 0) != entry.OveragePrice.Valid {
				rt.Fatalf("entry %d is %+v, and the entries add up to %d", i+1, entry, sum)
			}
		}
	})
}

func TestTwoNodesOnPostgreSQLAgreeWithTheModel(t *testing.T) {
	checks := flag.Lookup("rapid.checks").Value
	defer checks.Set(checks.String()) //nolint:errcheck // it is the flag's own value
	ledgertest.Must(t, checks.Set("16"))

	node := ledgertest.New(t)
	committers := []*ledger.Committer{node.Committer(), node.Join(node.URL).Committer()}
	rapid.Check(t, func(rt *rapid.T) {
		c := &cluster{t: rt, node: node, committers: committers, tickets: make(map[models.ID]placed)}
		simulate(rt, c, func() models.ID {
			c.account = node.Open("a")
			return c.account
		})
	})
	node.Audit()
}

// cluster is one account on a database with two committers.
type cluster struct {
	t          *rapid.T
	node       *ledgertest.Node
	committers []*ledger.Committer
	account    models.ID
	tickets    map[models.ID]placed
}

type placed struct {
	by     *ledger.Committer
	ticket *ledger.Ticket
}

func (c *cluster) must(err error) {
	c.t.Helper()
	if err != nil {
		c.t.Fatal(err)
	}
}

// warm may keep the committer busy for long enough that it trusts its cache again.
func (c *cluster) warm(committer *ledger.Committer) *ledger.Committer {
	if rapid.Bool().Draw(c.t, "warm") {
		c.must(warm(committer, c.account))
	}
	return committer
}

func (c *cluster) either() *ledger.Committer {
	return c.committers[rapid.IntRange(0, 1).Draw(c.t, "node")]
}

func (c *cluster) apply(source string) *versions.Version {
	c.node.Apply(source)
	return c.node.Catalogs.Current()
}

func (c *cluster) setClock(now time.Time) { c.node.SetClock(now) }

func (c *cluster) update(rule func(*ledger.Book) error) error { return c.node.Update(c.account, rule) }

func (c *cluster) hold(call ledger.Call, credits int64) error {
	by := c.warm(c.either())
	ticket, _, err := by.Hold(call, credits, time.Hour)
	if err == nil && rapid.Bool().Draw(c.t, "extend") {
		ticket, _, err = by.Extend(ticket, 2*time.Hour)
	}
	c.tickets[call.RequestID] = placed{by, ticket}
	return err
}

func (c *cluster) settle(call ledger.Call, cost int64) (charged, shortfall int64) {
	hold := c.tickets[call.RequestID]
	receipt, err := c.warm(hold.by).Settle(hold.ticket, cost)
	c.must(err)
	return receipt.Charged, receipt.Shortfall
}

func (c *cluster) expire(call ledger.Call) {
	c.node.Exec("UPDATE holds SET expires_at = now() WHERE key_id = $1", call.KeyID)
	if rapid.Bool().Draw(c.t, "swept") {
		c.must(c.node.Ledger.ExpireHolds(context.Background()))
	}
	if charged, _ := c.settle(call, 5); charged != 0 {
		c.t.Fatalf("an expired hold was charged %d", charged)
	}
}

func (c *cluster) refund(call ledger.Call) {
	c.must(c.node.Refund(call))
	if err := c.node.Refund(call); !models.HasCode(err, models.Conflict) {
		c.t.Fatalf("a second refund gave %v", err)
	}
}

func (c *cluster) balance() ledger.Balance {
	receipt, err := c.either().Peek(c.node.Call(c.account))
	c.must(err)
	seen := receipt.Balance
	if stored := c.node.Balance(c.account); seen != stored {
		c.t.Fatalf("a committer sees %+v, and the database has %+v", seen, stored)
	}
	return seen
}
