package ledger

import (
	"cmp"
	"slices"
	"time"

	"farebox/models"
)

// GrantKind says where a grant's credits came from.
type GrantKind string

// The kinds of grant.
const (
	Adjustment GrantKind = "adjustment"
	Allowance  GrantKind = "allowance"
	Blocks     GrantKind = "blocks"
	TopUp      GrantKind = "top_up"
)

// rank orders grants that end together: free before paid.
func (k GrantKind) rank() int {
	return slices.Index([]GrantKind{Adjustment, Allowance, Blocks, TopUp}, k)
}

// Grant is a part of a balance, with its own origin and end.
type Grant struct {
	ID   int64
	Kind GrantKind
	// EndsAt is zero for a grant that never ends.
	EndsAt time.Time
	GrantState

	// saved is the grant's row in the database, or nil if it has none yet.
	saved *GrantState
}

// GrantState is the part of a grant that changes.
type GrantState struct {
	// Size is what was granted; for an allowance or blocks, what the present plan grants.
	Size int64
	// Remaining includes Held.
	Remaining int64
	Held      int64
	// Taken is what was spent, net of refunds.
	Taken int64
	// Ended never turns false again, whatever a node's clock says.
	Ended bool
}

// Available is what a new call could hold.
func (g *Grant) Available() int64 { return g.Remaining - g.Held }

func (g *Grant) isOver(now time.Time) bool { return !g.EndsAt.IsZero() && !now.Before(g.EndsAt) }

func (g *Grant) isThisMonths() bool {
	return !g.Ended && (g.Kind == Allowance || g.Kind == Blocks)
}

// isLive reports whether the grant belongs in the book. This month's stay even when spent,
// since a plan change needs to know what was taken from them.
func (g *Grant) isLive() bool { return g.Remaining > 0 || g.isThisMonths() }

// spendOrder puts the soonest to end first, then free before paid, then the older.
func spendOrder(a, b *Grant) int {
	if a.EndsAt.IsZero() != b.EndsAt.IsZero() {
		return b.EndsAt.Compare(a.EndsAt)
	}
	return cmp.Or(a.EndsAt.Compare(b.EndsAt), cmp.Compare(a.Kind.rank(), b.Kind.rank()), cmp.Compare(a.ID, b.ID))
}

func (b *Book) grant(id int64) *Grant {
	for _, grant := range b.Grants {
		if grant.ID == id {
			return grant
		}
	}
	return nil
}

func (b *Book) include(grant *Grant) {
	at, _ := slices.BinarySearchFunc(b.Grants, grant, spendOrder)
	b.Grants = slices.Insert(b.Grants, at, grant)
}

// addGrant makes an empty grant, for an entry to fill.
func (b *Book) addGrant(kind GrantKind, size int64, endsAt time.Time) *Grant {
	b.LastGrant++
	grant := &Grant{ID: b.LastGrant, Kind: kind, EndsAt: endsAt, GrantState: GrantState{Size: size}}
	b.include(grant)
	return grant
}

// pick chooses up to the given credits from what is available, in spending order.
func (b *Book) pick(credits int64) (parts models.Moves) {
	for _, grant := range b.Grants {
		if credits == 0 {
			break
		}
		if part := min(credits, grant.Available()); part > 0 {
			parts = append(parts, models.Move{Grant: grant.ID, Credits: part})
			credits -= part
		}
	}
	return parts
}

func negated(moves models.Moves) models.Moves {
	opposite := make(models.Moves, len(moves))
	for i, move := range moves {
		opposite[i] = models.Move{Grant: move.Grant, Credits: -move.Credits}
	}
	return opposite
}

// expireEnded takes away whatever is left on ended grants, and whatever returns to them later.
func (b *Book) expireEnded(now time.Time) {
	for _, grant := range b.Grants {
		if grant.isOver(now) {
			grant.Ended = true
		}
		if grant.Ended && grant.Available() > 0 {
			b.post(now, models.Entry{
				Kind:  models.EntryExpiry,
				Moves: models.Moves{{Grant: grant.ID, Credits: -grant.Available()}},
				Cause: models.Cause{Reason: grant.expiryReason()},
			})
		}
	}
}

// UnusedCredits begins the reason for the expiry of a grant that was not a month's.
const UnusedCredits = "Unused credits"

func (g *Grant) expiryReason() string {
	switch g.Kind {
	case Allowance:
		return "Unused allowance for " + (models.MonthOf(g.EndsAt) - 1).String()
	case Blocks:
		return "Unused blocks for " + (models.MonthOf(g.EndsAt) - 1).String()
	default:
		return UnusedCredits + " that ended on " + g.EndsAt.Format("2 January 2006")
	}
}
