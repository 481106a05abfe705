package models

import (
	"database/sql/driver"
	"fmt"
	"strconv"
	"time"

	"github.com/shopspring/decimal"
)

// EntryKind says what an entry records.
type EntryKind string

// The kinds of entry.
const (
	EntryGrant       EntryKind = "grant"       // a month's allowance or blocks
	EntryCharge      EntryKind = "charge"      // a call
	EntryRefund      EntryKind = "refund"      // a charge given back
	EntryExpiry      EntryKind = "expiry"      // credits of a grant that ended
	EntryPlanChange  EntryKind = "plan_change" // the allowance or blocks worked out afresh
	EntryAdjustment  EntryKind = "adjustment"  // an admin's doing
	EntryTopUp       EntryKind = "top_up"      // a payment
	EntryReversal    EntryKind = "reversal"    // a payment refunded or disputed
	EntryRestoration EntryKind = "restoration" // a reversal undone
	EntryRepayment   EntryKind = "repayment"   // credits set against a debt
)

// Entry is one line of an account's ledger. Only the ledger package writes them.
type Entry struct {
	AccountID ID
	Number    int64
	Kind      EntryKind
	// Credits is signed. The balance moves by Credits + Overage, which is the sum of Moves.
	Credits      int64
	BalanceAfter int64
	Moves        Moves `gorm:"type:json"`
	// Overage is the part of a charge that no grant paid. It is negative in a refund.
	Overage      int64
	OveragePrice decimal.NullDecimal
	// Shortfall is the part of a call's cost that the account did not have.
	Shortfall int64
	Cause
	CreatedAt time.Time
}

// TableName implements GORM's Tabler.
func (Entry) TableName() string { return "ledger_entries" }

// Cause is why an entry was made: a call, an admin or a payment.
type Cause struct {
	RequestID      ID
	KeyID          ID
	Operation      string
	CatalogVersion int32
	CalledAt       time.Time
	Actor          string
	Reason         string
	PaymentID      string
}

// DebtGrant stands for the account's debt in a Move.
const DebtGrant int64 = 0

// Move is a number of credits of one grant.
type Move struct{ Grant, Credits int64 }

// Moves are stored as [[grant, credits], ...].
type Moves []Move

// Sum is the credits of all the moves.
func (moves Moves) Sum() (sum int64) {
	for _, move := range moves {
		sum += move.Credits
	}
	return sum
}

// Plus adds credits to the grant's move, and leaves out a move that comes to nothing.
func (moves Moves) Plus(grant, credits int64) Moves {
	for i := range moves {
		if moves[i].Grant != grant {
			continue
		}
		if moves[i].Credits += credits; moves[i].Credits == 0 {
			return append(moves[:i], moves[i+1:]...)
		}
		return moves
	}
	if credits == 0 {
		return moves
	}
	return append(moves, Move{grant, credits})
}

// JSON is the stored form.
func (moves Moves) JSON() string {
	text := append(make([]byte, 0, 64), '[')
	for i, move := range moves {
		if i > 0 {
			text = append(text, ',')
		}
		text = strconv.AppendInt(append(text, '['), move.Grant, 10)
		text = strconv.AppendInt(append(text, ','), move.Credits, 10)
		text = append(text, ']')
	}
	return string(append(text, ']'))
}

// Value implements driver.Valuer.
func (moves Moves) Value() (driver.Value, error) { return moves.JSON(), nil }

// Scan implements sql.Scanner.
func (moves *Moves) Scan(source any) error {
	var pairs [][2]int64
	if err := scanJSON(source, &pairs); err != nil {
		return fmt.Errorf("scan moves: %w", err)
	}
	*moves = make(Moves, len(pairs))
	for i, pair := range pairs {
		(*moves)[i] = Move{pair[0], pair[1]}
	}
	return nil
}
