// Package versions keeps the catalog's numbered versions in the database, and the newest in memory.
package versions

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"

	"farebox/billing/catalog"
	"farebox/models"
)

// pollInterval is well inside the two seconds in which a version reaches every node.
const pollInterval = 500 * time.Millisecond

// Version is a catalog as it was applied.
type Version struct {
	*catalog.Catalog
	Number   int32
	IsSample bool
}

// Store is one node's view of the versions.
type Store struct {
	db      *models.DB
	current atomic.Pointer[Version]
	adopt   sync.Mutex
}

// NewStore returns a store that knows no version until Latest or Add is called.
func NewStore(db *models.DB) *Store { return &Store{db: db} }

// Current is the newest version that this node has seen, or nil. It does no I/O.
func (s *Store) Current() *Version { return s.current.Load() }

// Latest asks the database for the newest version. It is nil if none was ever applied.
func (s *Store) Latest(ctx context.Context, db models.Querier) (*Version, error) {
	var known int32
	if current := s.Current(); current != nil {
		known = current.Number
	}
	var stored models.StoredCatalog
	err := db.QueryRow(ctx, `SELECT version, source, is_sample FROM catalogs
		WHERE version > $1 ORDER BY version DESC LIMIT 1`, known).Scan(&stored.Version, &stored.Source, &stored.IsSample)
	if errors.Is(err, pgx.ErrNoRows) {
		return s.Current(), nil
	}
	if err != nil {
		return nil, fmt.Errorf("read the catalog: %w", err)
	}
	parsed, err := catalog.Parse([]byte(stored.Source))
	if err != nil {
		return nil, fmt.Errorf("read catalog version %d, which a newer Farebox may have applied: %w", stored.Version, err)
	}
	s.makeCurrent(&Version{Catalog: parsed, Number: stored.Version, IsSample: stored.IsSample})
	return s.Current(), nil
}

// Pin returns the newest version, which stays the newest until the transaction ends.
func (s *Store) Pin(tx *models.Tx) (*Version, error) {
	if err := tx.LockShared(models.LockCatalog); err != nil {
		return nil, err
	}
	return s.latestIn(tx)
}

// Lock returns the newest version, and makes the transaction the only one that can Add or Pin.
func (s *Store) Lock(tx *models.Tx) (*Version, error) {
	if err := tx.Lock(models.LockCatalog); err != nil {
		return nil, err
	}
	return s.latestIn(tx)
}

func (s *Store) latestIn(tx *models.Tx) (latest *Version, err error) {
	err = tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error {
		latest, err = s.Latest(ctx, conn)
		return err
	})
	return latest, err
}

// Add stores a version. The transaction must hold Lock, and must not ask for the latest
// version afterwards: this node would take up one that may yet be rolled back.
func (s *Store) Add(tx *models.Tx, version *Version, appliedBy string) error {
	tx.AfterCommit(func() { s.makeCurrent(version) })
	return tx.Create(&models.StoredCatalog{
		Version: version.Number, Source: version.Source, IsSample: version.IsSample, AppliedBy: appliedBy, CreatedAt: tx.Now,
	}).Error
}

func (s *Store) makeCurrent(version *Version) {
	s.adopt.Lock()
	defer s.adopt.Unlock()
	if current := s.Current(); current == nil || current.Number < version.Number {
		s.current.Store(version)
	}
}

// Watch takes up the versions that other processes apply, until ctx ends.
func (s *Store) Watch(ctx context.Context, logger *slog.Logger) {
	models.Poll(ctx, pollInterval, logger, "catalog", func(ctx context.Context) error {
		before := s.Current()
		latest, err := s.Latest(ctx, s.db.Pool)
		if err == nil && latest != before {
			logger.Info("took up a new catalog", "version", latest.Number, "name", latest.Name)
		}
		return err
	})
}
