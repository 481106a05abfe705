package accounts

import (
	"cmp"
	"fmt"
	"slices"

	"farebox/models"
)

// previewedAccounts is how many new accounts a report shows.
const previewedAccounts = 10

// compare checks the customers against the database, and counts what is new.
func (r *importRun) compare(tx *models.Tx) error {
	var revoked, withUser, withoutEmail int
	for chunk := range slices.Chunk(r.customers, importChunk) {
		facts, err := lookUpImport(tx, chunk)
		if err != nil {
			return fmt.Errorf("look the customers up: %w", err)
		}
		for _, customer := range chunk {
			revoked += r.compareKeys(customer, facts)
			if r.mails(customer) {
				r.report.Mails++
			}
			if customer.earlier != nil {
				r.compareEarlier(customer)
				continue
			}
			r.countNew(customer)
			if facts.hasUser[customer.email] {
				withUser++
			} else if customer.email == "" {
				withoutEmail++
			}
		}
	}
	r.note(revoked, "Keys that were imported before and have been revoked since: %d. They stay revoked.")
	r.note(withUser, "Addresses that have a user already: %d. Each gets the imported account beside those they have.")
	r.note(withoutEmail, "Accounts with no address: %d. Their keys work, but nobody can claim them.")
	return nil
}

// compareKeys finds the customer's earlier import, and returns how many of their keys are revoked.
func (r *importRun) compareKeys(customer *importee, facts importFacts) (revoked int) {
	if customer.email != "" {
		customer.earlier = facts.byEmail[customer.email]
	} else if earlier := facts.byAccount[facts.keys[customer.keys[0].Hash].Account]; earlier != nil && earlier.Email == "" {
		customer.earlier = earlier
	}
	if customer.earlier != nil {
		customer.account = customer.earlier.Account
	}
	for i, key := range customer.keys {
		switch known, isKnown := facts.keys[key.Hash]; {
		case isKnown && known.Account != customer.account:
			r.fault(key.line, "The key belongs to another account, %s.", known.Account)
		case isKnown:
			customer.keys[i].isKnown = true
			if r.report.KnownKeys++; known.IsRevoked {
				revoked++
			}
		case customer.earlier != nil && customer.earlier.IsClosed:
			r.fault(key.line, "The customer's account, %s, has been closed, and takes no new key.", customer.account)
		default:
			r.report.NewKeys++
		}
	}
	return revoked
}

func (r *importRun) compareEarlier(customer *importee) {
	earlier := customer.earlier
	r.report.KnownAccounts++
	if customer.planLine != 0 && customer.plan.Name != earlier.Plan {
		r.fault(customer.planLine, "The plan, %s, disagrees with %s in an earlier import. Change the plan of the account %s instead.",
			customer.plan.Name, earlier.Plan, earlier.Account)
	}
	switch {
	case customer.creditsLine == 0:
	case earlier.Credits == nil && earlier.IsClosed && customer.credits > 0:
		r.fault(customer.creditsLine, "The customer's account, %s, has been closed, and takes no credits.", earlier.Account)
	case earlier.Credits == nil:
		r.report.Credits += customer.credits
	case *earlier.Credits != customer.credits:
		r.fault(customer.creditsLine, "The credits, %d, disagree with %d in an earlier import. They count once, so adjust the account %s instead.",
			customer.credits, *earlier.Credits, earlier.Account)
	}
}

func (r *importRun) countNew(customer *importee) {
	if customer.name = cmp.Or(customer.name, customer.email); customer.name == "" {
		customer.name = "Customer with the key " + customer.keys[0].Display
	}
	r.report.NewAccounts++
	r.report.Credits += customer.credits
	r.report.Plans[customer.plan.Name]++
	if len(r.report.First) < previewedAccounts {
		r.report.First = append(r.report.First, ImportedAccount{customer.name, customer.email, customer.plan.Name, customer.credits, int64(len(customer.keys))})
	}
}
