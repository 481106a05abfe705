package ledger_test

import (
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"farebox/billing/ledger"
	"farebox/billing/ledger/ledgertest"
	"farebox/models"
)

func TestTheAuditPassesUnderLoadWhileSettingsAreSaved(t *testing.T) {
	node := ledgertest.New(t)
	accounts := []models.ID{node.Open("large"), node.Open("large")}
	committers := []*ledger.Committer{node.Committer(), node.Join(node.URL).Committer()}
	var stop atomic.Bool
	var charged atomic.Int64
	var load sync.WaitGroup
	finish := func() { stop.Store(true); load.Wait() }
	defer finish()
	for i := range 16 {
		load.Go(func() {
			for !stop.Load() && !t.Failed() {
				var receipt ledger.Receipt
				ticket, _, err := committers[i%2].Hold(node.Call(accounts[i/8]), 3, time.Minute)
				if err == nil {
					receipt, err = committers[i%2].Settle(ticket, 2)
				}
				if charged.Add(receipt.Charged); err != nil {
					t.Error(err)
				}
			}
		})
	}
	for round := int64(0); (round < 10 || charged.Load() < 400) && !t.Failed(); round++ {
		ledgertest.Must(t, node.Update(accounts[0], func(b *ledger.Book) error { return b.SetOverageCap(&round) }))
		node.Audit()
	}
	finish()
	ledgertest.Equal(t, "used", node.Balance(accounts[0]).Used+node.Balance(accounts[1]).Used, charged.Load())
	node.Audit()
}

// withHistory has entries 1 grant, 2 top-up, 3 charge, 4 charge, 5 refund, and a hold on grant 1.
func withHistory(t *testing.T, node *ledgertest.Node, committer *ledger.Committer) models.ID {
	account := node.Open("metered")
	ledgertest.Must(t, node.Update(account, func(b *ledger.Book) error { return errOf(b.TopUp(node.DB.Now(), 50, models.Cause{})) }))
	ledgertest.Charge(t, committer, node.Call(account), 2)
	ledgertest.Must(t, node.Refund(ledgertest.Charge(t, committer, node.Call(account), 3)))
	ledgertest.Hold(t, committer, node.Call(account), 4)
	return account
}

func TestTheAuditNamesTheDamagedAccountAndNoOther(t *testing.T) {
	node := ledgertest.New(t)
	committer := node.Committer()
	node.Exec("ALTER TABLE ledger_entries DISABLE TRIGGER append_only")
	withHistory(t, node, committer)
	damaged := make(map[models.ID]bool)
	for name, damage := range map[string]string{
		"a grant's credits":        "UPDATE grants SET remaining = 51 WHERE id = 2 AND @",
		"a grant's use":            "UPDATE grants SET taken = 1 WHERE id = 2 AND @",
		"an allowance's size":      "UPDATE grants SET size = 99 WHERE id = 1 AND @",
		"a hidden grant":           "UPDATE grants SET live = false WHERE id = 2 AND @",
		"a grant wrongly ended":    "UPDATE grants SET ended = true WHERE id = 2 AND @",
		"a lost grant":             "DELETE FROM grants WHERE id = 2 AND @",
		"an added grant":           "INSERT INTO grants SELECT account_id, 3, 5, 5, 0, 0, NULL, false, true, kind FROM grants WHERE id = 2 AND @",
		"the book's credits":       "UPDATE books SET front_remaining = 9 WHERE @",
		"the book's use":           "UPDATE books SET used = 0 WHERE @",
		"the book's debt":          "UPDATE books SET debt = 1 WHERE @",
		"the book's overage":       "UPDATE books SET overage_used = 1 WHERE @",
		"the book's grant counter": "UPDATE books SET last_grant = 1 WHERE @",
		"a hold's credits":         "UPDATE holds SET parts = '[[1,3]]' WHERE @",
		"a hold's overage":         "UPDATE holds SET overage = 1 WHERE @",
		"an unreadable hold":       "UPDATE holds SET parts = '{}' WHERE @",
		"a lost hold":              "DELETE FROM holds WHERE @",
		"a lost entry":             "DELETE FROM ledger_entries WHERE number = 3 AND @",
		"a lost charge and refund": "DELETE FROM ledger_entries WHERE number > 3 AND @",
		"an entry's credits":       "UPDATE ledger_entries SET credits = -1 WHERE number = 3 AND @",
		"an entry's balance":       "UPDATE ledger_entries SET balance_after = 1 WHERE number = 3 AND @",
		"an entry's grant":         "UPDATE ledger_entries SET moves = '[[2,-2]]' WHERE number = 3 AND @",
		"an unreadable entry":      "UPDATE ledger_entries SET moves = '{}' WHERE number = 3 AND @",
		"a refund with no charge":  "UPDATE ledger_entries SET request_id = account_id WHERE number = 5 AND @",
		"an added entry": `INSERT INTO ledger_entries SELECT account_id, 6, 50, 108, 0, 0, created_at, NULL, NULL, NULL, 0,
			kind, moves, '', '', '', '', NULL FROM ledger_entries WHERE number = 2 AND @`,
		"a lost book":             "DELETE FROM books WHERE @",
		"a lost account":          "DELETE FROM accounts WHERE id = $1",
		"a lost book and account": "WITH book AS (DELETE FROM books WHERE @) DELETE FROM accounts WHERE id = $1",
	} {
		account := withHistory(t, node, committer)
		node.Exec(strings.ReplaceAll(damage, "@", "account_id = $1"), account)
		report, err := node.Ledger.Audit(t.Context())
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		for _, finding := range report.Findings {
			if finding.Account == account {
				damaged[account] = true
			} else if !damaged[finding.Account] {
				t.Errorf("%s: a sound account was named: %+v", name, finding)
			}
		}
		if !damaged[account] {
			t.Errorf("%s went unnoticed", name)
		}
	}
}

func TestTheAuditAndSweepsReachMoreAccountsThanOneTransactionHolds(t *testing.T) {
	node := ledgertest.New(t)
	const count = 2*ledger.AuditSize + 1
	node.Exec(`WITH made AS (INSERT INTO accounts (id, name, kind, is_sample, suspended, created_at)
			SELECT gen_random_uuid(), 'n', 'personal', false, false, now() FROM generate_series(1, $1) RETURNING id)
		INSERT INTO books (account_id, plan, period, free_from) SELECT id, 'free', '2029-12-01', '1970-01-01' FROM made`, count)
	ledgertest.Must(t, errors.Join(node.Ledger.OpenMonth(t.Context()), node.Ledger.OpenMonth(t.Context())))
	node.Exec(`UPDATE books SET used = 1 WHERE account_id IN
		(SELECT id FROM (SELECT id, row_number() OVER (ORDER BY id) AS n FROM accounts) a WHERE n % $1 < 2)`, ledger.AuditSize)
	report, err := node.Ledger.Audit(t.Context())
	ledgertest.Must(t, err)
	ledgertest.Equal(t, "accounts, entries and findings",
		[3]int64{report.Accounts, report.Entries, int64(len(report.Findings))}, [3]int64{count, count, 5})
}
