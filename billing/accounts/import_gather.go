package accounts

import (
	"fmt"
	"slices"
	"strings"

	"farebox/billing/accounts/sheet"
	"farebox/billing/catalog"
	"farebox/models"
)

// importee is one customer of a sheet: the rows of one address, or of one key that has none.
type importee struct {
	name, email string
	// planLine and creditsLine are where those were first given, or 0 if they never were.
	plan                  *catalog.Plan
	credits               int64
	planLine, creditsLine int
	keys                  []importeeKey

	// earlier is what an earlier import brought, or nil.
	earlier *earlierImport
	account models.ID
}

type importeeKey struct {
	sheet.Key
	line    int
	isKnown bool
}

func (r *importRun) fault(line int, format string, args ...any) {
	r.report.Problems = append(r.report.Problems, sheet.Problem{Line: line, Cause: fmt.Sprintf(format, args...)})
}

func (r *importRun) note(count int, text string) {
	if count > 0 {
		r.report.Notes = append(r.report.Notes, fmt.Sprintf(text, count))
	}
}

// gather checks the rows against the catalog and each other, and makes customers of them.
func (r *importRun) gather(file sheet.Sheet) {
	r.report = ImportReport{Rows: int64(len(file.Rows)), Plans: map[string]int64{}, Notes: slices.Clone(file.Notes), Problems: slices.Clone(file.Problems)}
	if r.plans.IsSample {
		r.report.Notes = append(r.report.Notes, "The sample catalog is in force. Applying your own moves every account to its default plan, so do that first.")
	}
	type keyUse struct {
		customer *importee
		line     int
	}
	byEmail, byKey, renamed := map[string]*importee{}, map[keyHash]keyUse{}, 0
	for _, row := range file.Rows {
		plan := r.checkRow(&row)
		if row.Email == "" && row.Key.IsZero() { // the sheet has said why
			continue
		}
		customer, used := byEmail[row.Email], byKey[row.Key.Hash]
		if used.customer != nil && used.customer.email != row.Email {
			r.fault(row.Line, "The key is on line %d too, for another customer.", used.line)
			continue
		}
		if used.customer != nil {
			customer = used.customer
		}
		if customer == nil {
			customer = &importee{email: row.Email, plan: r.plans.DefaultPlan()}
			r.customers = append(r.customers, customer)
		}
		if row.Email != "" {
			byEmail[row.Email] = customer
		}
		if !row.Key.IsZero() && used.customer == nil {
			byKey[row.Key.Hash] = keyUse{customer, row.Line}
			customer.keys = append(customer.keys, importeeKey{Key: row.Key, line: row.Line})
		}
		if customer.name == "" {
			customer.name = row.Name
		} else if row.Name != "" && row.Name != customer.name {
			renamed++
		}
		r.merge(customer, row, plan)
	}
	r.note(renamed, "Rows that give their customer another name than an earlier row: %d. The first name is used.")
}

// checkRow tidies the row, and returns its plan if it names one.
func (r *importRun) checkRow(row *sheet.Row) (plan *catalog.Plan) {
	var checks models.Checks
	row.Name = optionalName(&checks, row.Name)
	if row.Email != "" {
		row.Email = requireEmail(&checks, row.Email)
	}
	if row.Plan != "" {
		at := slices.IndexFunc(r.plans.Plans, func(known *catalog.Plan) bool { return strings.EqualFold(known.Name, row.Plan) })
		if at >= 0 && r.plans.Plan(row.Plan) == nil {
			row.Plan = r.plans.Plans[at].Name
		}
		plan = requirePlan(&checks, r.plans.Catalog, row.Plan)
	}
	for _, failed := range checks {
		r.fault(row.Line, "%s", failed.Message)
	}
	return plan
}

// merge takes a row's plan and credits. An empty cell agrees with anything.
func (r *importRun) merge(customer *importee, row sheet.Row, plan *catalog.Plan) {
	switch {
	case plan == nil:
	case customer.planLine == 0:
		customer.plan, customer.planLine = plan, row.Line
	case plan != customer.plan:
		r.fault(row.Line, "The plan, %s, disagrees with %s on line %d for the same customer.", plan.Name, customer.plan.Name, customer.planLine)
	}
	switch {
	case !row.HasCredits:
	case customer.creditsLine == 0:
		customer.credits, customer.creditsLine = row.Credits, row.Line
	case row.Credits != customer.credits:
		r.fault(row.Line, "The credits, %d, disagree with %d on line %d for the same customer. They count once, so give one figure.",
			row.Credits, customer.credits, customer.creditsLine)
	}
}
