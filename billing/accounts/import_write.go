package accounts

import (
	"fmt"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/riverqueue/river"

	"farebox/billing/ledger"
	"farebox/models"
)

const (
	insertImportedAccounts = `
INSERT INTO accounts (id, name, created_at, kind, is_sample, suspended)
SELECT unnest($1::uuid[]), unnest($2::text[]), $3::timestamptz, 'personal', false, false`

	insertImportedKeys = `
INSERT INTO api_keys (id, line_id, account_id, hash, display, created_at, name)
SELECT id, id, account_id, hash, display, $5::timestamptz, 'Imported key'
FROM (SELECT unnest($1::uuid[]), unnest($2::uuid[]), unnest($3::bytea[]), unnest($4::text[])) AS n(id, account_id, hash, display)`

	upsertImports = `
INSERT INTO imported_accounts AS i (account_id, email, plan, is_mailed, credits, created_at)
SELECT unnest($1::uuid[]), nullif(unnest($2::text[]), ''), unnest($3::text[]), unnest($4::boolean[]), unnest($5::bigint[]), $6::timestamptz
ON CONFLICT (account_id) DO UPDATE SET credits = coalesce(i.credits, excluded.credits), is_mailed = i.is_mailed OR excluded.is_mailed`
)

func (r *importRun) write(tx *models.Tx) error {
	done := 0
	for chunk := range slices.Chunk(r.customers, importChunk) {
		if err := r.writeChunk(tx, chunk); err != nil {
			return fmt.Errorf("write the customers: %w", err)
		}
		if done += len(chunk); r.options.Progress != nil {
			r.options.Progress(done, len(r.customers))
		}
	}
	if err := r.creditEarlierAccounts(tx); err != nil {
		return err
	}
	return r.finish(tx)
}

// mails reports whether the customer gets a mail. Nobody gets two, nor one about an account that they have claimed.
func (r *importRun) mails(customer *importee) bool {
	return r.options.SendMail && customer.email != "" && (customer.earlier == nil || !customer.earlier.IsTold)
}

// hasLateCredits reports whether this is the first file to give credits for an account that an earlier one brought.
func (c *importee) hasLateCredits() bool {
	return c.earlier != nil && c.earlier.Credits == nil && c.creditsLine != 0
}

func (r *importRun) cause() models.Cause {
	return models.Cause{Actor: r.actor.Name(), Reason: "Imported balance"}
}

func (r *importRun) writeChunk(tx *models.Tx, customers []*importee) error {
	var (
		accounts, keys, imports models.Columns
		books                   []ledger.Opening
		mails                   []river.JobArgs
	)
	for _, c := range customers {
		if c.earlier == nil {
			c.account = models.NewID(tx.Now)
			accounts.Row().ID(c.account).Text(c.name)
			books = append(books, ledger.Opening{Account: c.account, Plan: c.plan, Credits: c.credits})
		}
		for _, key := range c.keys {
			if !key.isKnown {
				keys.Row().ID(models.NewID(tx.Now)).ID(c.account).Bytes(key.Hash[:]).Text(key.Display)
			}
		}
		if r.mails(c) {
			mails = append(mails, models.MailJob{Topic: models.MailImported, To: c.email})
		}
		if c.earlier == nil || c.hasLateCredits() || r.mails(c) {
			if imports.Row().ID(c.account).Text(c.email).Text(c.plan.Name).Bool(r.mails(c)); c.creditsLine != 0 {
				imports.Int(c.credits)
			} else {
				imports.Null()
			}
		}
	}
	var batch pgx.Batch
	queue := func(statement string, rows models.Columns) {
		if rows.Len() > 0 {
			batch.Queue(statement, rows.Args(tx.Now)...)
		}
	}
	queue(insertImportedAccounts, accounts)
	queue(insertImportedKeys, keys)
	queue(upsertImports, imports)
	if err := sendBatch(tx, &batch); err != nil {
		return err
	}
	if err := r.ledger.OpenAll(tx, books, ledger.AlwaysFree, r.cause()); err != nil {
		return err
	}
	return tx.EnqueueBulk(mails)
}

// creditEarlierAccounts comes late, since the calls of these accounts wait from here until the commit.
func (r *importRun) creditEarlierAccounts(tx *models.Tx) error {
	var ids []models.ID
	credits := map[models.ID]int64{}
	for _, customer := range r.customers {
		if customer.hasLateCredits() && customer.credits > 0 {
			ids, credits[customer.account] = append(ids, customer.account), customer.credits
		}
	}
	slices.SortFunc(ids, models.ID.Compare)
	for chunk := range slices.Chunk(ids, importChunk) {
		_, err := r.ledger.UpdateAll(tx, chunk, func(book *ledger.Book) error {
			if book.Plan == "" {
				return models.Errorf(models.Conflict, "The account %s was closed during the import, so nothing was imported.", book.Account)
			}
			_, err := book.Adjust(tx.Now, credits[book.Account], time.Time{}, r.cause())
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}
