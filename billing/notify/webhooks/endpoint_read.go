package webhooks

import (
	"context"

	"farebox/billing/accounts"
	"farebox/models"
)

// List returns all of an account's endpoints, newest first.
func (s *Service) List(ctx context.Context, actor accounts.Actor, account models.ID) (endpoints []models.Webhook, err error) {
	if err := s.Accounts.SeeWebhooks(ctx, actor, account); err != nil {
		return nil, err
	}
	err = ownedBy(s.DB.Read(ctx), account).Order("id DESC").Find(&endpoints).Error
	return endpoints, err
}

// Page is List in pages.
func (s *Service) Page(ctx context.Context, actor accounts.Actor, account models.ID, request models.PageRequest) (models.Page[models.Webhook], error) {
	if err := s.Accounts.SeeWebhooks(ctx, actor, account); err != nil {
		return models.Page[models.Webhook]{}, err
	}
	return models.PageByID(ownedBy(s.DB.Read(ctx), account), "id", request, func(w models.Webhook) models.ID { return w.ID })
}

// Get returns one.
func (s *Service) Get(ctx context.Context, actor accounts.Actor, account, id models.ID) (models.Webhook, error) {
	if err := s.Accounts.SeeWebhooks(ctx, actor, account); err != nil {
		return models.Webhook{}, err
	}
	return find(s.DB.Read(ctx), account, id)
}
