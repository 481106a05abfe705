package pgtest_test

import (
	"fmt"
	"testing"

	"github.com/jackc/pgx/v5"

	"farebox/models/postgres/pgtest"
)

func TestACutAtACommitComesAtItsMoment(t *testing.T) {
	url := pgtest.URL(t)
	direct := connect(t, url)
	for moment, want := range map[pgtest.Moment]struct{ atTheCut, afterwards int }{
		pgtest.BeforeCommit: {1, 1}, pgtest.DuringCommit: {1, 2}, pgtest.AheadOfCommit: {1, 2}, pgtest.AfterCommit: {2, 2},
	} {
		for form, statements := range map[string][]string{"pipeline": {""}, "transaction": {"BEGIN", "", "COMMIT"}} {
			table := fmt.Sprint(form, moment)
			t.Run(table, func(t *testing.T) {
				if _, err := direct.Exec(t.Context(), "CREATE TABLE "+table+" (n int)"); err != nil {
					t.Fatal(err)
				}
				proxy := pgtest.NewProxy(t, url)
				conn, count := connect(t, proxy.URL()), "SELECT count(*) FROM "+table
				insert := func() error {
					var batch pgx.Batch
					for _, statement := range statements {
						if statement == "" {
							statement = "INSERT INTO " + table + " VALUES (1)"
						}
						batch.Queue(statement)
					}
					return conn.SendBatch(t.Context(), &batch).Close()
				}
				if err := insert(); err != nil { // after which only the statement's name is sent
					t.Fatal(err)
				}
				var atTheCut int
				wait := proxy.CutCommit(pgtest.CommitCut{Moment: moment, Words: []string{"INSERT", table}, AtTheCut: func() {
					_ = direct.QueryRow(t.Context(), count).Scan(&atTheCut) // 0 fails the test
				}})
				scalar[int](t, conn, count) // which lacks a word
				if insert() == nil || !wait(t.Context()) {
					t.Fatal("the commit escaped the cut")
				}
				if afterwards := scalar[int](t, direct, count); atTheCut != want.atTheCut || afterwards != want.afterwards {
					t.Errorf("got %d rows at the cut and %d afterwards, want %+v", atTheCut, afterwards, want)
				}
			})
		}
	}
}

func TestATransactionThatFailsIsNotCutAfterItsCommit(t *testing.T) {
	proxy := pgtest.NewProxy(t, pgtest.EmptyURL(t))
	wait := proxy.CutCommit(pgtest.CommitCut{Moment: pgtest.AfterCommit, Words: []string{"1 /"}})
	if _, err := connect(t, proxy.URL()).Exec(t.Context(), "SELECT 1 / $1::int", 0); err == nil || wait(t.Context()) {
		t.Error("a division by zero passed for a commit")
	}
}
