package accounts

import (
	"context"
	"fmt"
	"strings"

	"github.com/shopspring/decimal"
	"gorm.io/gorm"

	"farebox/billing/catalog"
	"farebox/billing/ledger"
	"farebox/models"
)

// Summary is an account with its money.
type Summary struct {
	models.Account
	Book *ledger.Book
}

// CreditPriceIn is what a credit costs this account. It is zero if none are for sale.
func (s Summary) CreditPriceIn(api *catalog.Catalog) decimal.Decimal {
	if s.CreditPrice.Valid {
		return s.CreditPrice.Decimal
	}
	return api.CreditPrice
}

// LimitsIn are those that hold for every call of the account, with an admin's overrides.
func (s Summary) LimitsIn(api *catalog.Catalog) []catalog.Limit {
	_, own, _ := parseLimits(s.Limits, accountScopes()) // they were checked when they were stored
	return api.KeyLimits(api.Plan(s.Book.Plan), nil, own)
}

// Account returns an account that the actor may see.
func (s *Service) Account(ctx context.Context, actor Actor, id models.ID) (Summary, error) {
	account, err := s.Visible(ctx, actor, id)
	if err != nil {
		return Summary{}, err
	}
	summaries, err := s.summarize(ctx, account)
	if err != nil {
		return Summary{}, err
	}
	return summaries[0], nil
}

// Accounts lists every account for an admin, or those with search in their name or as their id.
func (s *Service) Accounts(ctx context.Context, actor Actor, search string, request models.PageRequest) (models.Page[Summary], error) {
	if err := actor.RequireStaff(); err != nil {
		return models.Page[Summary]{}, err
	}
	query := s.db.Read(ctx)
	if search = strings.TrimSpace(models.Storable(search, 4*MaxNameLength)); search != "" {
		id, _ := models.ParseID(search)
		query = query.Where("strpos(search_text, lower(?)) > 0 OR id = ?", search, id)
	}
	page, err := models.PageByID(query, "id", request, func(a models.Account) models.ID { return a.ID })
	if err != nil {
		return models.Page[Summary]{}, err
	}
	summaries, err := s.summarize(ctx, page.Items...)
	return models.Page[Summary]{Items: summaries, Next: page.Next}, err
}

// Membership is an account, and what a user is to it.
type Membership struct {
	models.Account
	Role models.Role
}

// Memberships lists the open accounts that a user belongs to: their own first, then the oldest.
func (s *Service) Memberships(ctx context.Context, user models.ID) ([]Membership, error) {
	return membershipsOf(s.db.Read(ctx), user)
}

func membershipsOf(db *gorm.DB, user models.ID) (memberships []Membership, err error) {
	err = db.Raw(`SELECT accounts.*, role FROM accounts JOIN members ON account_id = id
		WHERE user_id = ? AND closed_at IS NULL ORDER BY kind = 'organization', id`, user).Scan(&memberships).Error
	return memberships, err
}

// Entries lists an account's ledger.
func (s *Service) Entries(ctx context.Context, actor Actor, id models.ID, request models.PageRequest) (models.Page[models.Entry], error) {
	// Reading the account also enters a month's turn that nothing else has yet.
	if _, err := s.Account(ctx, actor, id); err != nil {
		return models.Page[models.Entry]{}, err
	}
	return models.PageByNumber(s.db.Read(ctx).Where("account_id = ?", id), "number", request,
		func(e models.Entry) int64 { return e.Number })
}

func (s *Service) summarize(ctx context.Context, accounts ...models.Account) ([]Summary, error) {
	ids := make([]models.ID, len(accounts))
	for i, account := range accounts {
		ids[i] = account.ID
	}
	books, err := s.ledger.Read(ctx, ids...)
	if err != nil {
		return nil, err
	}
	summaries := make([]Summary, len(accounts))
	for i, account := range accounts {
		if summaries[i] = (Summary{Account: account, Book: books[account.ID]}); summaries[i].Book == nil {
			return nil, fmt.Errorf("account %s has no book", account.ID)
		}
	}
	return summaries, nil
}
