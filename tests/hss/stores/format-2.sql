CREATE TABLE lab (
  name TEXT NOT NULL,
  json TEXT NOT NULL,
  PRIMARY KEY (name)
);
CREATE TABLE counters (
  name TEXT NOT NULL,
  value INTEGER NOT NULL,
  PRIMARY KEY (name)
) WITHOUT ROWID;
CREATE TABLE subscriptions (
  id TEXT NOT NULL,
  revision INTEGER NOT NULL,
  msisdns TEXT,
  external_identifiers TEXT,
  has_sh_subscriptions INTEGER NOT NULL,
  has_updated_values INTEGER NOT NULL,
  PRIMARY KEY (id)
) WITHOUT ROWID;
CREATE TABLE provisioning (
  subscription_id TEXT NOT NULL,
  sh_data TEXT,
  options TEXT,
  PRIMARY KEY (subscription_id),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
);
CREATE TABLE implicit_sets (
  subscription_id TEXT NOT NULL,
  implicit_set INTEGER NOT NULL,
  profile TEXT NOT NULL,
  PRIMARY KEY (subscription_id, implicit_set),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
);
CREATE TABLE public_identities (
  subscription_id TEXT NOT NULL,
  position INTEGER NOT NULL,
  uri TEXT NOT NULL,
  canonical TEXT NOT NULL,
  alias_group TEXT NOT NULL,
  implicit_set INTEGER NOT NULL,
  service_profile INTEGER NOT NULL,
  is_service INTEGER NOT NULL,
  is_wildcard INTEGER NOT NULL,
  is_barred INTEGER NOT NULL,
  PRIMARY KEY (subscription_id, position),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE TABLE private_identities (
  subscription_id TEXT NOT NULL,
  position INTEGER NOT NULL,
  private_identity TEXT NOT NULL,
  imsi TEXT,
  msisdn TEXT,
  implicit_sets TEXT NOT NULL,
  PRIMARY KEY (subscription_id, position),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE TABLE credentials (
  subscription_id TEXT NOT NULL,
  position INTEGER NOT NULL,
  private_identity TEXT NOT NULL,
  k TEXT,
  op TEXT,
  opc TEXT,
  amf TEXT,
  password TEXT,
  sh_data TEXT,
  options TEXT,
  PRIMARY KEY (subscription_id, position),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE TABLE identity_index (
  kind TEXT NOT NULL,
  name TEXT NOT NULL,
  subscription_id TEXT NOT NULL,
  PRIMARY KEY (kind, name),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE INDEX identity_index_by_subscription ON identity_index (subscription_id);
CREATE TABLE wildcards (
  host TEXT NOT NULL,
  fixed_start TEXT NOT NULL,
  uri TEXT NOT NULL,
  subscription_id TEXT NOT NULL,
  PRIMARY KEY (host, fixed_start, uri),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE INDEX wildcards_by_subscription ON wildcards (subscription_id);
CREATE TABLE search_terms (
  subscription_id TEXT NOT NULL,
  terms TEXT NOT NULL,
  PRIMARY KEY (subscription_id),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE TABLE registrations (
  subscription_id TEXT NOT NULL,
  implicit_set INTEGER NOT NULL,
  private_identity TEXT NOT NULL,
  is_registered INTEGER NOT NULL,
  is_unregistered INTEGER NOT NULL,
  is_authentication_pending INTEGER NOT NULL,
  is_assigned INTEGER NOT NULL,
  restoration_info BLOB,
  scscf_name TEXT,
  scscf_host TEXT NOT NULL,
  scscf_realm TEXT NOT NULL,
  via TEXT NOT NULL,
  features INTEGER NOT NULL,
  is_reassignment_pending INTEGER NOT NULL,
  PRIMARY KEY (subscription_id, implicit_set, private_identity),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE TABLE sh_subscriptions (
  subscription_id TEXT NOT NULL,
  position INTEGER NOT NULL,
  origin_host TEXT NOT NULL,
  origin_realm TEXT NOT NULL,
  via TEXT NOT NULL,
  features INTEGER NOT NULL,
  identity_kind TEXT NOT NULL,
  identity TEXT NOT NULL,
  user_identity_avp BLOB NOT NULL,
  user_name TEXT,
  data_reference INTEGER NOT NULL,
  data_name TEXT NOT NULL,
  server_name TEXT NOT NULL,
  identity_set INTEGER NOT NULL,
  expires_at INTEGER,
  is_one_time INTEGER NOT NULL,
  PRIMARY KEY (subscription_id, position),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE TABLE updated_values (
  subscription_id TEXT NOT NULL,
  element TEXT NOT NULL,
  identity TEXT NOT NULL,
  dsai_tag TEXT NOT NULL,
  is_active INTEGER,
  value TEXT,
  sbi_support TEXT,
  PRIMARY KEY (subscription_id, element, identity, dsai_tag),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
) WITHOUT ROWID;
CREATE TABLE repository_data (
  subscription_id TEXT NOT NULL,
  service_indication TEXT NOT NULL,
  alias_group TEXT NOT NULL,
  sequence_number INTEGER NOT NULL,
  service_data TEXT,
  PRIMARY KEY (subscription_id, service_indication, alias_group),
  FOREIGN KEY (subscription_id) REFERENCES subscriptions (id) ON DELETE CASCADE
);
CREATE TABLE sequence_numbers (
  private_identity TEXT NOT NULL,
  sqn INTEGER NOT NULL,
  provisioned_sqn INTEGER NOT NULL,
  PRIMARY KEY (private_identity)
) WITHOUT ROWID;
CREATE TABLE last_imports (
  private_identity TEXT NOT NULL,
  profile_digest TEXT NOT NULL,
  public_identities TEXT NOT NULL,
  PRIMARY KEY (private_identity)
) WITHOUT ROWID;
CREATE TABLE history (
  subscription TEXT NOT NULL,
  number INTEGER NOT NULL,
  changed_at INTEGER NOT NULL,
  undo_json TEXT NOT NULL,
  PRIMARY KEY (subscription, number)
);
CREATE TABLE push_queues (
  peer TEXT NOT NULL,
  length INTEGER NOT NULL,
  via TEXT NOT NULL,
  PRIMARY KEY (peer)
) WITHOUT ROWID;
CREATE TABLE pending_pushes (
  peer TEXT NOT NULL,
  serial INTEGER NOT NULL,
  command INTEGER NOT NULL,
  subscription TEXT NOT NULL,
  created_at INTEGER NOT NULL,
  expires_at INTEGER,
  avps BLOB NOT NULL,
  scscf_json TEXT,
  PRIMARY KEY (peer, serial)
);
CREATE TABLE push_leases (
  peer TEXT NOT NULL,
  node TEXT NOT NULL,
  expires_at INTEGER NOT NULL,
  PRIMARY KEY (peer)
) WITHOUT ROWID;
CREATE TABLE remembered_answers (
  period INTEGER NOT NULL,
  end_to_end INTEGER NOT NULL,
  origin_host TEXT NOT NULL,
  request_digest TEXT NOT NULL,
  result_code INTEGER NOT NULL,
  is_experimental INTEGER NOT NULL,
  avps BLOB NOT NULL,
  PRIMARY KEY (period, end_to_end, origin_host)
);
CREATE TABLE health_check (
  name TEXT NOT NULL,
  filler BLOB NOT NULL,
  PRIMARY KEY (name)
);
