// Package usage keeps the request log and its rollups, and reports from them.
// Calls and latency come from the log; credits come from the ledger, so they agree with the balance.
package usage

import (
	"context"

	"farebox/billing/accounts"
	"farebox/models"
)

// Service reads and maintains the log and the rollups.
type Service struct {
	db       *models.DB
	accounts *accounts.Service
}

// NewService returns a Service.
func NewService(db *models.DB, accounts *accounts.Service) *Service {
	return &Service{db: db, accounts: accounts}
}

// Request is a row of the log, with its key's display form.
type Request struct {
	models.Request
	DisplayKey string
}

// Requests lists an account's calls.
func (s *Service) Requests(ctx context.Context, actor accounts.Actor, id models.ID, request models.PageRequest) (models.Page[Request], error) {
	if _, err := s.accounts.Visible(ctx, actor, id); err != nil {
		return models.Page[Request]{}, err
	}
	query := s.db.Read(ctx).Where("account_id = ?", id).
		Select("request_log.*, (SELECT display FROM api_keys WHERE id = key_id) AS display_key")
	page, err := models.PageByID(query, "request_id", request, func(r Request) models.ID { return r.RequestID })
	if !actor.IsAdmin() {
		for i := range page.Items {
			page.Items[i].Detail = ""
		}
	}
	return page, err
}
