package pgtest

// MakeHoldsWritable is SQL that lets a test age, damage or delete rows of the view holds, wherever they are kept.
const MakeHoldsWritable = `
CREATE OR REPLACE FUNCTION change_hold() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	PERFORM FROM books WHERE account_id = OLD.account_id FOR NO KEY UPDATE;
	IF TG_OP = 'DELETE' THEN
		DELETE FROM further_holds WHERE id = OLD.id;
		UPDATE books SET front_hold = NULL WHERE (front_hold->>0)::uuid = OLD.id;
		RETURN OLD;
	END IF;
	IF NEW.expires_at <> OLD.expires_at THEN
		UPDATE further_holds SET expires_at = NEW.expires_at WHERE id = OLD.id;
		UPDATE books SET hold_expires_at = NEW.expires_at WHERE (front_hold->>0)::uuid = OLD.id;
	ELSE
		UPDATE further_holds SET overage = NEW.overage, parts = NEW.parts WHERE id = OLD.id;
		UPDATE books SET front_hold = json_build_array(OLD.id, OLD.key_id, NEW.overage, OLD.period, front_hold->4, NEW.parts)
			WHERE (front_hold->>0)::uuid = OLD.id;
	END IF;
	RETURN NEW;
END $$;
CREATE OR REPLACE TRIGGER writable INSTEAD OF UPDATE OR DELETE ON holds FOR EACH ROW EXECUTE FUNCTION change_hold()`
