package ledger

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// ClaimLifetime is how long an idempotency key is kept.
const ClaimLifetime = 24 * time.Hour

// ErrClaimed means that another call has the idempotency key. FindClaim says what became of that call.
var ErrClaimed = errors.New("the idempotency key is taken")

// Claim is a call's idempotency key. It is taken in the transaction that places the hold, and its
// answer is stored in the one that charges, so no crash can leave one without the other.
type Claim struct {
	// KeyHash is of the key, and RequestHash of the method, path and query.
	KeyHash, RequestHash [32]byte
	// BodyHash is nil until the whole body has been read.
	BodyHash []byte
	// AfterRefund lets the call take a key whose first call was refunded.
	AfterRefund bool
}

// ClaimState is what became of the call that took a key.
type ClaimState string

// The states.
const (
	ClaimFree     ClaimState = "free"
	ClaimRunning  ClaimState = "running"
	ClaimAnswered ClaimState = "answered"
	// ClaimRefunded is a call whose hold was returned, or whose charge was refunded later.
	ClaimRefunded ClaimState = "refunded"
)

// FoundClaim is the call that last took a key.
type FoundClaim struct {
	State                 ClaimState
	RequestID             models.ID
	RequestHash, BodyHash []byte
	// Answer is what Ticket.Keep was given, if the State is ClaimAnswered and it was not too large to be asked for.
	Answer     []byte
	AnswerSize int
	// WasReplayed says that TakeAnswer has been called for it.
	WasReplayed bool
}

// claimState works the state out from a row c, given in $1 the time before which keys are forgotten.
// So neither an expired hold nor a refund has to find and change the row.
const claimState = `CASE
	WHEN c.lease_ends_at > clock_timestamp() THEN 'running'
	WHEN c.created_at <= $1 THEN 'free'
	WHEN c.answer IS NULL THEN CASE WHEN c.held THEN 'refunded' ELSE 'free' END
	WHEN EXISTS (SELECT FROM ledger_entries e
		WHERE e.account_id = c.account_id AND e.request_id = c.request_id AND (e.credits < 0) = false) THEN 'refunded'
	ELSE 'answered' END`

const (
	selectClaimStates = `SELECT account_id, key_hash, ` + claimState + `
		FROM unnest($2::uuid[], $3::bytea[]) AS n(account_id, key_hash) JOIN claims c USING (account_id, key_hash)`

	// It runs after the hold's insert, so the lease ends no sooner than the hold.
	takeClaim = `
INSERT INTO claims (account_id, key_hash, request_id, request_hash, body_hash, held, created_at, lease_ends_at)
VALUES ($1, $2, $3, $4, $5, $6, $7, clock_timestamp() + $8::bigint * interval '1 millisecond')
ON CONFLICT (account_id, key_hash) DO UPDATE SET request_id = excluded.request_id, request_hash = excluded.request_hash,
	body_hash = excluded.body_hash, held = excluded.held, created_at = excluded.created_at,
	lease_ends_at = excluded.lease_ends_at, answer = NULL, replayed = false`

	// These two change nothing once another call has taken the key over.
	extendClaim = `UPDATE claims SET lease_ends_at = clock_timestamp() + $4::bigint * interval '1 millisecond'
		WHERE account_id = $1 AND key_hash = $2 AND request_id = $3`
	endClaim = `UPDATE claims SET lease_ends_at = NULL, answer = $4, body_hash = coalesce(body_hash, $5), held = held AND $6
		WHERE account_id = $1 AND key_hash = $2 AND request_id = $3`
)

// FindClaim looks an idempotency key up, with its answer if that has at most room bytes.
func (l *Ledger) FindClaim(ctx context.Context, account models.ID, keyHash [32]byte, room int) (found FoundClaim, err error) {
	err = l.db.Pool.QueryRow(ctx, `SELECT `+claimState+`, request_id, request_hash, body_hash, replayed,
			coalesce(octet_length(answer), 0), CASE WHEN octet_length(answer) <= $4 THEN answer END
		FROM claims c WHERE account_id = $2 AND key_hash = $3`, l.db.Now().Add(-ClaimLifetime), account, keyHash[:], room).
		Scan(&found.State, &found.RequestID, &found.RequestHash, &found.BodyHash, &found.WasReplayed, &found.AnswerSize, &found.Answer)
	if errors.Is(err, pgx.ErrNoRows) {
		return FoundClaim{State: ClaimFree}, nil
	}
	if err != nil {
		return found, fmt.Errorf("look up an idempotency key: %w", err)
	}
	return found, nil
}

// Keep has the ticket's settlement store an answer for its idempotency key.
// Without it, the key's call counts as refunded.
func (t *Ticket) Keep(answer, bodyHash []byte) { t.answer, t.bodyHash = answer, bodyHash }

// MaxStoredDaily bounds the bytes of the answers that are stored for one account in a day, in UTC.
const MaxStoredDaily = 10 << 30

func storedBytes(account models.ID) counterID { return counterID{account, "stored bytes/day"} }

// HasRoom reports whether the account could still store answers when the ticket was issued.
func (t *Ticket) HasRoom() bool { return t.hasRoom }

type claimID struct {
	account models.ID
	keyHash [32]byte
}

// claimStates are read under the accounts' locks. A key that is missing is free.
type claimStates map[claimID]ClaimState

func (states claimStates) queue(batch *pgx.Batch, now time.Time, steps []*step) {
	var wanted models.Columns
	for _, s := range steps {
		if s.claims() {
			wanted.Row().ID(s.call.Account).Bytes(s.call.Claim.KeyHash[:])
		}
	}
	if wanted.Len() == 0 {
		return
	}
	batch.Queue(selectClaimStates, append([]any{now.Add(-ClaimLifetime)}, wanted.Args()...)...).Query(func(rows pgx.Rows) error {
		var (
			account models.ID
			keyHash []byte
			state   ClaimState
		)
		_, err := pgx.ForEachRow(rows, []any{&account, &keyHash, &state}, func() error {
			states[claimID{account, [32]byte(keyHash)}] = state
			return nil
		})
		return err
	})
}

func (states claimStates) allow(call Call) bool {
	if call.Claim == nil {
		return true
	}
	state, known := states[claimID{call.Account, call.Claim.KeyHash}]
	return !known || state == ClaimFree || (state == ClaimRefunded && call.Claim.AfterRefund)
}

func (states claimStates) take(now time.Time, d *draft, s *step) {
	if claim := s.call.Claim; claim != nil {
		states[claimID{s.call.Account, claim.KeyHash}] = ClaimRunning
		d.changeClaim(takeClaim, s.call, claim.RequestHash[:], claim.BodyHash, s.credits > 0, now, s.lifetime.Milliseconds())
	}
}

// changeClaim queues a statement about the call's claim, if it has one.
func (d *draft) changeClaim(sql string, call Call, args ...any) {
	if call.Claim != nil {
		d.claims = append(d.claims, statement{sql, append([]any{call.Account, call.Claim.KeyHash[:], call.RequestID}, args...)})
	}
}

type statement struct {
	sql  string
	args []any
}
