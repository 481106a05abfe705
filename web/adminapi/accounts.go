package adminapi

import (
	"net/http"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/shopspring/decimal"

	"farebox/billing/accounts"
	"farebox/billing/ledger"
	"farebox/models"
)

type accountJSON struct {
	ID             models.ID           `json:"id"`
	Name           string              `json:"name"`
	Kind           models.AccountKind  `json:"kind"`
	Plan           *string             `json:"plan"`
	Blocks         int64               `json:"blocks"`
	OverageEnabled bool                `json:"overage_enabled"`
	OverageCap     *int64              `json:"overage_cap"`
	LowBalance     int64               `json:"low_balance"`
	Allowance      *int64              `json:"allowance"`
	Limits         accounts.Limits     `json:"limits"`
	CreditPrice    decimal.NullDecimal `json:"credit_price"`
	Suspended      bool                `json:"suspended"`
	Credits        creditsJSON         `json:"credits"`
	CreatedAt      time.Time           `json:"created_at"`
	ClosedAt       *time.Time          `json:"closed_at"`
}

type creditsJSON struct {
	Remaining int64     `json:"remaining"`
	Used      int64     `json:"used"`
	Limit     int64     `json:"limit"`
	Held      int64     `json:"held"`
	Overage   int64     `json:"overage"`
	Debt      int64     `json:"debt"`
	ResetsAt  time.Time `json:"resets_at"`
}

func renderAccount(account accounts.Summary) accountJSON {
	book, balance := account.Book, account.Book.Balance()
	rendered := accountJSON{
		ID: account.ID, Name: account.Name, Kind: account.Kind, Plan: orNull(book.Plan), Blocks: book.Blocks,
		OverageEnabled: book.OverageEnabled, LowBalance: book.LowBalance, Suspended: account.Suspended, Limits: account.Limits, CreditPrice: account.CreditPrice,
		CreatedAt: account.CreatedAt.UTC(), ClosedAt: models.InUTC(account.ClosedAt),
		Credits: creditsJSON{
			Remaining: balance.Remaining, Used: balance.Used, Limit: balance.Limit, Held: balance.Held,
			Overage: balance.Overage, Debt: balance.Debt, ResetsAt: balance.ResetsAt(),
		},
	}
	if book.OverageCap != ledger.DefaultOverageCap {
		rendered.OverageCap = &book.OverageCap
	}
	if book.OwnAllowance.Valid {
		rendered.Allowance = &book.OwnAllowance.V
	}
	return rendered
}

func (a api) createAccount(c echo.Context) error {
	var input accounts.NewAccount
	if err := readBody(c, fields{"name": &input.Name, "kind": &input.Kind, "plan": &input.Plan}); err != nil {
		return err
	}
	account, err := a.Accounts.CreateAccount(c.Request().Context(), actor(c), input)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusCreated, renderAccount(account))
}

func (a api) listAccounts(c echo.Context) error {
	return list(c, func(page models.PageRequest) (models.Page[accounts.Summary], error) {
		return a.Accounts.Accounts(c.Request().Context(), actor(c), "", page)
	}, renderAccount)
}

func (a api) getAccount(c echo.Context) error {
	account, err := a.Accounts.Account(c.Request().Context(), actor(c), pathID(c))
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, renderAccount(account))
}

func (a api) updateAccount(c echo.Context) error {
	var change accounts.AccountChange
	err := readBody(c, fields{
		"plan": &change.Plan, "blocks": &change.Blocks, "overage_enabled": &change.OverageEnabled,
		"overage_cap": &change.OverageCap, "low_balance": &change.LowBalance, "suspended": &change.Suspended,
		"allowance": &change.Allowance, "limits": &change.Limits, "credit_price": &change.CreditPrice,
	})
	if err != nil {
		return err
	}
	account, err := a.Accounts.UpdateAccount(c.Request().Context(), actor(c), pathID(c), change)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, renderAccount(account))
}
