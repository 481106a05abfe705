package accounts

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"

	"farebox/billing/catalog"
	"farebox/models"
)

// Limits are an admin's overrides, each a JSON object as catalog.LimitSpec describes it.
type Limits = models.List[json.RawMessage]

// A key's overrides are by key. An account's may also be by account; those by key hold for each of its keys.
func keyScopes() []catalog.Scope     { return []catalog.Scope{catalog.ByKey} }
func accountScopes() []catalog.Scope { return []catalog.Scope{catalog.ByKey, catalog.ByAccount} }

func parseLimits(stored Limits, scopes []catalog.Scope) ([]catalog.LimitSpec, []catalog.Limit, error) {
	specs := make([]catalog.LimitSpec, len(stored))
	for i, raw := range stored {
		decoder := json.NewDecoder(bytes.NewReader(raw))
		decoder.DisallowUnknownFields()
		if decoder.Decode(&specs[i]) != nil {
			return nil, nil, fmt.Errorf("limit %d must be an object of whole numbers (requests, burst, in_flight, ips) "+
				"and strings (per, by, name, operation, group)", i+1)
		}
	}
	limits, err := catalog.Overrides(specs, scopes...)
	return specs, limits, err
}

// requireLimits checks overrides against a catalog, and returns them as they are stored.
func requireLimits(checks *models.Checks, plans *catalog.Catalog, given Limits, scopes []catalog.Scope) (clean Limits) {
	specs, _, err := parseLimits(given, scopes)
	if checks.Require(err == nil, "limits", "In limits, %v", err); err != nil {
		return nil
	}
	for _, spec := range specs {
		checks.Require(spec.Operation == "" || plans.Operation(spec.Operation) != nil, "limits", "The catalog has no operation %.64q.", spec.Operation)
		checks.Require(spec.Group == "" || plans.Group(spec.Group) != nil, "limits", "The catalog has no group %.64q.", spec.Group)
		raw, _ := json.Marshal(spec) // strings and integers
		clean = append(clean, raw)
	}
	return clean
}

// SetKeyLimits replaces a key's overrides. With none, its account's and the catalog's limits hold again.
func (s *Service) SetKeyLimits(ctx context.Context, actor Actor, keyID models.ID, limits Limits) (models.Key, error) {
	if err := actor.requireAdmin(); err != nil {
		return models.Key{}, err
	}
	key, err := s.Key(ctx, actor, keyID)
	if err != nil {
		return key, err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		plans, err := s.catalogs.Pin(tx)
		if err != nil {
			return err
		}
		var checks models.Checks
		key.Limits = requireLimits(&checks, plans.Catalog, limits, keyScopes())
		if err := checks.Err(); err != nil {
			return err
		}
		if err := tx.Model(&key).Select("limits").Updates(&key).Error; err != nil {
			return err
		}
		if err := s.announceKeys(tx, "id = ?", keyID); err != nil {
			return err
		}
		if err := publishKey(tx, models.EventKeyUpdated, key); err != nil {
			return err
		}
		return leaveTrail(tx, actor, key.AccountID, "key.limits", "%s %s", key.Display, key.Limits)
	})
	return key, err
}
