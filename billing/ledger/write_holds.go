package ledger

import (
	"encoding/hex"
	"strconv"
	"time"

	"farebox/models"
)

const (
	insertHolds = `
INSERT INTO further_holds (account_id, id, key_id, period, parts, overage, expires_at, capped_on)
SELECT account_id, id, key_id, period, parts, overage, clock_timestamp() + lifetime * interval '1 millisecond',
	date '1970-01-01' + nullif(capped_on, 0)
FROM (SELECT unnest($1::uuid[]), unnest($2::uuid[]), unnest($3::uuid[]), unnest($4::date[]),
		unnest($5::json[]), unnest($6::bigint[]), unnest($7::bigint[]), unnest($8::integer[]))
	AS n(account_id, id, key_id, period, parts, overage, lifetime, capped_on)`

	// The last parameter says that the holds were read under the lock. If not, these two
	// abort the transaction when one has expired.
	updateHolds = `
WITH updated AS (
	UPDATE further_holds h SET parts = n.parts, overage = n.overage
	FROM (SELECT unnest($1::uuid[]), unnest($2::uuid[]), unnest($3::json[]), unnest($4::bigint[])) AS n(account_id, id, parts, overage)
	WHERE h.account_id = n.account_id AND h.id = n.id AND ($5 OR h.expires_at > clock_timestamp())
	RETURNING 1)
SELECT abort_batch() FROM updated HAVING count(*) <> cardinality($1)`

	deleteHolds = `
WITH deleted AS (
	DELETE FROM further_holds h USING (SELECT unnest($1::uuid[]), unnest($2::uuid[])) AS n(account_id, id)
	WHERE h.account_id = n.account_id AND h.id = n.id AND ($3 OR h.expires_at > clock_timestamp())
	RETURNING 1)
SELECT abort_batch() FROM deleted HAVING count(*) <> cardinality($1)`
)

// addFrontHold gives updateTotals its last two columns. The first is null if the hold stays as
// it is, the lifetime of a new one, and otherwise 0. The second is the hold, or null if it has ended.
func addFrontHold(row *models.Columns, change *holdChange) {
	switch {
	case change == nil:
		row.Null().Null()
	case change.isNew:
		row.Int(change.row.lifetime.Milliseconds()).Text(change.json())
	case change.sum.Credits() > 0:
		row.Int(0).Text(change.json())
	default:
		row.Int(0).Null()
	}
}

func (c *holdChange) json() string {
	text := hex.AppendEncode(append(make([]byte, 0, 128), `["`...), c.row.id[:])
	text = hex.AppendEncode(append(text, `","`...), c.row.key[:])
	text = strconv.AppendInt(append(text, `",`...), c.sum.Overage, 10)
	text = c.sum.Period.Start().AppendFormat(append(text, `,"`...), time.DateOnly)
	text = strconv.AppendInt(append(text, `",`...), int64(c.sum.spending.day), 10)
	return string(append(append(append(text, ','), c.sum.Parts.JSON()...), ']'))
}

func (w *writer) addFurtherHolds(d *draft) {
	for _, change := range d.holds {
		row, sum := change.row, change.sum
		switch {
		case row.isFront:
		case change.isNew:
			w.newHolds.Row().ID(d.Account).ID(row.id).ID(row.key).Month(sum.Period).Text(sum.Parts.JSON()).
				Int(sum.Overage).Int(row.lifetime.Milliseconds()).Int(int64(sum.spending.day))
		case sum.Credits() > 0:
			w.changedHolds.Row().ID(d.Account).ID(row.id).Text(sum.Parts.JSON()).Int(sum.Overage)
		default:
			w.endedHolds.Row().ID(d.Account).ID(row.id)
		}
	}
}
