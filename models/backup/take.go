package backup

import (
	"archive/zip"
	"compress/flate"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/jackc/pgx/v5"

	"farebox/models"
	"farebox/models/postgres"
)

// Taken says what went into a backup.
type Taken struct {
	Manifest
	Rows, Bytes int64
}

// Take writes the database as it is at one moment to path. It changes nothing in the database, and no writer waits for it.
func Take(ctx context.Context, db *models.DB, path string) (taken Taken, err error) {
	taken.Bytes, err = writeWhole(path, func(archive *zip.Writer) error {
		// The quickest level, as PostgreSQL cannot clear away dead rows while the snapshot lasts.
		archive.RegisterCompressor(zip.Deflate, func(out io.Writer) (io.WriteCloser, error) { return flate.NewWriter(out, flate.BestSpeed) })
		return db.Snapshot(ctx, func(tx *models.Tx) (err error) {
			if taken.Manifest, err = describe(tx); err != nil {
				return err
			}
			if isOfOtherData(path, taken.Manifest) {
				return errOtherData
			}
			taken.Rows, err = writeEntries(tx, archive, taken.Manifest)
			return err
		})
	})
	return taken, err
}

var errOtherData = errors.New("the backup that is there is of another installation, and may be all that is left of it. Name another file, or delete that one")

// isOfOtherData keeps a scheduled backup from replacing the last good one, after the data was lost and Farebox began afresh.
func isOfOtherData(path string, next Manifest) bool {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return false
	}
	defer archive.Close()
	earlier, err := readManifest(&archive.Reader)
	return err == nil && !earlier.FoundedAt.IsZero() && !earlier.FoundedAt.Equal(next.FoundedAt)
}

// describe also keeps migrations and the dropping of partitions away until the transaction ends.
func describe(tx *models.Tx) (m Manifest, err error) {
	m = Manifest{Format: format, TakenAt: tx.Now}
	if err := tx.Exec(portable).Error; err != nil {
		return m, err
	}
	if err := tx.LockShared(models.LockBackups); err != nil {
		return m, err
	}
	if isFree, err := postgres.HoldMigrations(tx); err != nil {
		return m, err
	} else if !isFree {
		return m, errors.New("the database is being migrated. Try again when that has ended")
	}
	if m.Schema, err = postgres.SchemaVersion(tx); err != nil {
		return m, err
	}
	if m.Tables, err = findTables(tx); err != nil {
		return m, err
	}
	if err := lockAll(tx, m.Tables, "ACCESS SHARE"); err != nil {
		return m, err
	}
	if err := tx.Raw("SHOW server_version").Scan(&m.PostgreSQL).Error; err != nil {
		return m, err
	}
	if err := tx.Raw("SELECT created_at FROM catalogs ORDER BY version LIMIT 1").Scan(&m.FoundedAt).Error; err != nil {
		return m, err
	}
	m.LogMonths, err = tx.LogMonths()
	return m, err
}

func writeEntries(tx *models.Tx, archive *zip.Writer, manifest Manifest) (rows int64, err error) {
	begin := func(name string) (io.Writer, error) {
		return archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: manifest.TakenAt})
	}
	entry, err := begin(manifestName)
	if err != nil {
		return 0, err
	}
	if err := json.NewEncoder(entry).Encode(manifest); err != nil {
		return 0, err
	}
	err = tx.Pgx(func(ctx context.Context, conn *pgx.Conn) error {
		for _, table := range manifest.Tables {
			entry, err := begin(table.entryName())
			if err != nil {
				return err
			}
			copied, err := conn.PgConn().CopyTo(ctx, entry, table.copyOut())
			if err != nil {
				return fmt.Errorf("copy %s: %w", table.Name, err)
			}
			rows += copied.RowsAffected()
		}
		return nil
	})
	return rows, err
}
