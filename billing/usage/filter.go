package usage

import (
	"github.com/jackc/pgx/v5"

	"farebox/models"
)

// NoOperation stands in a Scope for the calls that matched none. No operation can have this name.
const NoOperation = "(none)"

// Scope narrows a report or the log to one key, one operation or both. The zero Scope is the whole account.
type Scope struct {
	KeyID     models.ID
	Operation string
}

// Statuses are those from Min to Max. The zero value is all of them.
type Statuses struct{ Min, Max int16 }

// Filter picks calls. The log and the rollups name these columns alike, so one condition serves both.
type Filter struct {
	Scope
	Statuses Statuses
	Outcome  string
}

// condition is the filter in SQL. It adds its parameters to args.
func (f Filter) condition(args pgx.NamedArgs) string {
	condition := "true"
	if !f.KeyID.IsZero() {
		condition += " AND key_id = @key"
		args["key"] = f.KeyID
	}
	if f.Operation == NoOperation {
		condition += " AND operation = ''"
	} else if f.Operation != "" {
		condition += " AND operation = @operation"
		args["operation"] = models.Storable(f.Operation, maxLabelBytes)
	}
	if f.Statuses != (Statuses{}) {
		condition += " AND status BETWEEN @min_status AND @max_status"
		args["min_status"], args["max_status"] = f.Statuses.Min, f.Statuses.Max
	}
	if f.Outcome != "" {
		condition += " AND outcome = @outcome"
		args["outcome"] = models.Storable(f.Outcome, maxLabelBytes)
	}
	return condition
}
