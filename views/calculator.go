package views

import (
	"strconv"

	"farebox/views/ui"
)

const (
	// MaxBudgetRows is how many operations one estimate can have.
	MaxBudgetRows = 20
	// AddRowParam asks the calculator for one more row.
	AddRowParam = "add"
	// Past maxChoices, rows share one list of suggestions, and do not each repeat it.
	maxChoices = 100
)

// Calculator is the budget form, and its answer once it is sent.
type Calculator struct {
	IsSent  bool
	Users   string
	Rows    []BudgetRow
	MaxRows int
	Options []ui.Option
	// AsksCost is true if some operation's cost varies.
	AsksCost bool
	Problems ui.Problems
	Estimate *Estimate
}

// BudgetRow is what was typed about one operation.
type BudgetRow struct {
	Number                 int
	Operation, Calls, Cost string
}

// OperationField names the row's choice of operation.
func (r BudgetRow) OperationField() string { return "operation" + strconv.Itoa(r.Number) }

// CallsField names the row's calls a day.
func (r BudgetRow) CallsField() string { return "calls" + strconv.Itoa(r.Number) }

// CostField names the row's own figure for a cost that varies.
func (r BudgetRow) CostField() string { return "cost" + strconv.Itoa(r.Number) }

// Fields are the form's values, each labelled with its name.
func (c Calculator) Fields() []ui.Option {
	fields := []ui.Option{{Label: "users", Value: c.Users}}
	for _, row := range c.Rows {
		fields = append(fields, ui.Option{Label: row.OperationField(), Value: row.Operation},
			ui.Option{Label: row.CallsField(), Value: row.Calls}, ui.Option{Label: row.CostField(), Value: row.Cost})
	}
	return fields
}

// Estimate is a month's use, and the plan for it.
type Estimate struct {
	// IsMetered is false where calls are all that there is to count.
	IsMetered      bool
	Calls, Credits int64
	Lines          []EstimateLine
	// Plan is the suggested one's name. If it is empty, NoPlan says why.
	Plan, NoPlan             string
	PlanTitle, Price, Reason string
	Action                   ui.Link
	Notes, Warnings          []string
}

// EstimateLine is one operation's share.
type EstimateLine struct {
	Operation, Sum string
	Product        int64
}
