package accounts

import (
	"context"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// earlierImport is a row of imported_accounts. It holds what the file said, whatever has become of the account since.
type earlierImport struct {
	Account     models.ID
	Email, Plan string
	// Credits is nil until a file gives them.
	Credits          *int64
	IsClosed, IsTold bool
}

type knownKey struct {
	Hash      []byte
	Account   models.ID
	IsRevoked bool
}

// importFacts is what the database knows of a chunk of customers.
type importFacts struct {
	keys      map[keyHash]knownKey
	byEmail   map[string]*earlierImport
	byAccount map[models.ID]*earlierImport
	hasUser   map[string]bool
}

func lookUpImport(tx *models.Tx, customers []*importee) (importFacts, error) {
	var emails, hashes models.Columns
	emails.Row().Null() // an array needs a row, and NULL matches nothing
	hashes.Row().Null()
	for _, customer := range customers {
		emails.Row().Text(customer.email)
		for _, key := range customer.keys {
			hashes.Row().Bytes(key.Hash[:])
		}
	}
	facts := importFacts{map[keyHash]knownKey{}, map[string]*earlierImport{}, map[models.ID]*earlierImport{}, map[string]bool{}}
	const selectEarlier = `SELECT i.account_id, coalesce(i.email, ''), i.plan, i.credits, a.closed_at IS NOT NULL, i.is_mailed OR i.claimed_at IS NOT NULL
		FROM imported_accounts i JOIN accounts a ON a.id = i.account_id WHERE `
	var batch pgx.Batch
	queueEach(&batch, `SELECT hash, account_id, revoked_at IS NOT NULL FROM api_keys WHERE hash = ANY($1::bytea[])`, hashes,
		func(key *knownKey) { facts.keys[keyHash(key.Hash)] = *key })
	queueEach(&batch, selectEarlier+`i.email = ANY($1::text[])`, emails, func(found *earlierImport) { facts.byEmail[found.Email] = found })
	queueEach(&batch, selectEarlier+`i.account_id = ANY(ARRAY(SELECT account_id FROM api_keys WHERE hash = ANY($1::bytea[])))`, hashes,
		func(found *earlierImport) { facts.byAccount[found.Account] = found })
	queueEach(&batch, `SELECT email FROM users WHERE is_verified AND email = ANY($1::text[])`, emails,
		func(user *struct{ Email string }) { facts.hasUser[user.Email] = true })
	return facts, sendBatch(tx, &batch)
}

func queueEach[Row any](batch *pgx.Batch, query string, sought models.Columns, each func(*Row)) {
	batch.Queue(query, sought.Args()...).Query(func(rows pgx.Rows) error {
		found, err := pgx.CollectRows(rows, pgx.RowToAddrOfStructByPos[Row])
		for _, row := range found {
			each(row)
		}
		return err
	})
}

func sendBatch(tx *models.Tx, batch *pgx.Batch) error {
	return tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error { return conn.SendBatch(ctx, batch).Close() })
}
