SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.bodies (
    resource_id bigint NOT NULL,
    version bigint NOT NULL,
    content_type text,
    url text NOT NULL,
    body bytea NOT NULL
);
CREATE TABLE public.changes (
    id bigint NOT NULL,
    resource_id bigint NOT NULL,
    number bigint NOT NULL,
    version bigint NOT NULL,
    detected_at double precision NOT NULL,
    added integer NOT NULL,
    removed integer NOT NULL,
    alert boolean NOT NULL,
    excerpt text NOT NULL
);
CREATE SEQUENCE public.changes_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.changes_id_seq OWNED BY public.changes.id;
CREATE TABLE public.edits (
    id bigint NOT NULL,
    resource_id bigint NOT NULL
);
CREATE SEQUENCE public.edits_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.edits_id_seq OWNED BY public.edits.id;
CREATE TABLE public.hosts (
    host text NOT NULL,
    crawl_delay double precision NOT NULL,
    throttled_until double precision NOT NULL
);
CREATE TABLE public.leadership (
    id integer NOT NULL,
    epoch bigint NOT NULL,
    heartbeat_at double precision NOT NULL
);
CREATE TABLE public.outbox (
    id bigint NOT NULL,
    subscription_id bigint NOT NULL,
    message_id text NOT NULL,
    payload text NOT NULL,
    created_at double precision NOT NULL,
    due_at double precision,
    attempts integer DEFAULT 0 NOT NULL,
    error text
);
CREATE SEQUENCE public.outbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.outbox_id_seq OWNED BY public.outbox.id;
CREATE TABLE public.overrides (
    name text NOT NULL,
    value text NOT NULL,
    configured text NOT NULL
);
CREATE TABLE public.poll_requests (
    id bigint NOT NULL,
    resource_id bigint NOT NULL,
    requested_at double precision NOT NULL,
    result json
);
CREATE SEQUENCE public.poll_requests_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.poll_requests_id_seq OWNED BY public.poll_requests.id;
CREATE TABLE public.polls (
    resource_id bigint NOT NULL,
    number bigint NOT NULL,
    polled_at double precision NOT NULL,
    outcome text NOT NULL,
    status integer,
    duration double precision NOT NULL,
    error text
);
CREATE TABLE public.resources (
    id bigint NOT NULL,
    url text NOT NULL,
    host text NOT NULL,
    name text,
    tags json NOT NULL,
    weight double precision NOT NULL,
    paused boolean NOT NULL,
    min_interval double precision,
    max_interval double precision,
    headers json NOT NULL,
    ignore_robots boolean NOT NULL,
    filters json NOT NULL,
    created_at double precision NOT NULL,
    turn bigint DEFAULT '0'::bigint NOT NULL,
    version bigint DEFAULT '0'::bigint NOT NULL,
    fingerprint text,
    body_hash text,
    etag text,
    last_modified text,
    not_modified integer DEFAULT 0 NOT NULL,
    known_at double precision,
    verified_at double precision,
    polled_at double precision,
    changed_at double precision DEFAULT '0'::double precision NOT NULL,
    health text DEFAULT 'pending'::text NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    failing_since double precision,
    retry_at double precision,
    error_kind text,
    error text,
    recent integer DEFAULT 0 NOT NULL,
    polls bigint DEFAULT '0'::bigint NOT NULL,
    changes bigint DEFAULT '0'::bigint NOT NULL,
    posterior bytea,
    identity text NOT NULL,
    search text NOT NULL,
    sort_name text NOT NULL
);
CREATE SEQUENCE public.resources_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.resources_id_seq OWNED BY public.resources.id;
CREATE TABLE public.snapshots (
    resource_id bigint NOT NULL,
    version bigint NOT NULL,
    taken_at double precision NOT NULL,
    text bytea NOT NULL
);
CREATE TABLE public.subscriptions (
    id bigint NOT NULL,
    url text NOT NULL,
    label text NOT NULL,
    secret text NOT NULL,
    tags json NOT NULL,
    created_at double precision NOT NULL,
    delivered_at double precision,
    failures integer DEFAULT 0 NOT NULL,
    resume_at double precision DEFAULT '0'::double precision NOT NULL,
    error text
);
CREATE SEQUENCE public.subscriptions_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.subscriptions_id_seq OWNED BY public.subscriptions.id;
CREATE TABLE public.tags (
    resource_id bigint NOT NULL,
    tag text NOT NULL
);
ALTER TABLE ONLY public.changes ALTER COLUMN id SET DEFAULT nextval('public.changes_id_seq'::regclass);
ALTER TABLE ONLY public.edits ALTER COLUMN id SET DEFAULT nextval('public.edits_id_seq'::regclass);
ALTER TABLE ONLY public.outbox ALTER COLUMN id SET DEFAULT nextval('public.outbox_id_seq'::regclass);
ALTER TABLE ONLY public.poll_requests ALTER COLUMN id SET DEFAULT nextval('public.poll_requests_id_seq'::regclass);
ALTER TABLE ONLY public.resources ALTER COLUMN id SET DEFAULT nextval('public.resources_id_seq'::regclass);
ALTER TABLE ONLY public.subscriptions ALTER COLUMN id SET DEFAULT nextval('public.subscriptions_id_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0001');
INSERT INTO public.bodies VALUES (2, 1, 'text/html; charset=utf-8', 'http://fares.example/fares', '\x28b52ffd602b01950b0026594b24206f9c030064d27af73b1ead2fbb5311554178980b914afde240fc90399f9b42084047883e004000400091f3ba0bc5719fa59be70836e8924be4e108adbd4e56ba4656f4a241279f176802246c636b4f2e32ea798ae33228bf767d6dcbd71735b478ba68061bc0038d873a5f545390ad660973bd1274ba3650035df931d771afe8c4b57cfebd5d3d3163092ac1eecaf962508ba96af1842e9125691d869d0442b6449a5b13d7ae681363da6889b048ad8ac85d1fccc7938d12eee52f2a0575effae0956c1034086d7d8d7985ba92dc03d479962085427d8d7de5e76c5fd129cf882cc12859eae403faa286f2f97ca359c7f360481b60044ce35803860b1c08b39076c070c30c1cc7f358080b0eab29ae2c3842233784cf95bc729cf2ce5aab1ca7eb32edc312e9b76ba990021900d24be0e59aa1a40d8132a778dd8dc2dc5037b80cbe1c43aaeda24254d6a900d3ce193fdba613cb419a70b35805510329e1ac23702b57618c660e600e2b590103');
INSERT INTO public.bodies VALUES (3, 1, 'text/html; charset=utf-8', 'http://fares.example/ticket', '\x28b52ffd602b01950b0026594b24206f9c030064d27af73b1ead2fbb5311554178980b914afde240fc90399f9b42084047883e004000400091f3ba0bc5719fa59be70836e8924be4e108adbd4e56ba4656f4a241279f176802246c636b4f2e32ea798ae33228bf767d6dcbd71735b478ba68061bc0038d873a5f545390ad660973bd1274ba3650035df931d771afe8c4b57cfebd5d3d3163092ac1eecaf962508ba96af1842e9125691d869d0442b6449a5b13d7ae681363da6889b048ad8ac85d1fccc7938d12eee52f2a0575effae0956c1034086d7d8d7985ba92dc03d479962085427d8d7de5e76c5fd129cf882cc12859eae403faa286f2f97ca359c7f360481b60044ce35803860b1c08b39076c070c30c1cc7f358080b0eab29ae2c3842233784cf95bc729cf2ce5aab1ca7eb32edc312e9b76ba990021900d24be0e59aa1a40d8132a778dd8dc2dc5037b80cbe1c43aaeda24254d6a900d3ce193fdba613cb419a70b35805510329e1ac23702b57618c660e600e2b590103');
INSERT INTO public.bodies VALUES (4, 1, 'application/json', 'http://api.example/all', '\x28b52ffd204f450200a204101690590700efa66b0ba0c4b66333815f818fc84cd71f73711f73d6ab5dca9d1141e82967010c4ee1b0beed72da9d0f88e4b075e7cd1ab77e935187d6a775e73001008e309d');
INSERT INTO public.bodies VALUES (5, 1, 'application/json', 'http://api.example/item', '\x28b52ffd204f450200a204101690590700efa66b0ba0c4b66333815f818fc84cd71f73711f73d6ab5dca9d1141e82967010c4ee1b0beed72da9d0f88e4b075e7cd1ab77e935187d6a775e73001008e309d');
INSERT INTO public.bodies VALUES (7, 1, 'text/plain', 'http://files.example/list.txt', '\x28b52ffd2010810000fec1ca3a2033300aebcfc6c53a20370a');
INSERT INTO public.bodies VALUES (8, 1, 'text/plain', 'http://files.example/raw.txt', '\x28b52ffd20094900004275696c642033300a');
INSERT INTO public.bodies VALUES (10, 1, 'text/html; charset=utf-8', 'http://busy.example/failing', '\x28b52ffd200e7100003c703e4665653a2033303c2f703e');
INSERT INTO public.bodies VALUES (11, 1, 'text/html; charset=utf-8', 'http://gone.example/broken', '\x28b52ffd200e7100003c703e4665653a2033303c2f703e');
INSERT INTO public.bodies VALUES (1, 1, 'text/html; charset=utf-8', 'http://shop.example/jam?size=1', '\x28b52ffd20ed150600220d2c29a0291dff3fa8f7990b18f059215b92404a19fa455a4b7b536c6d1fe975cea6cdeca3324fcc4ed56018cb163fd265a4f05f376c32a0340cdc734052f800feeb8812e5a19f4ad6750735c46385e548ddf9975daeeb8e220f372d26ec5f310952b2ee65fbb5cfc7616cd270a240c8cea4d37548191c105220654133eb2dac536493422a61317191cf11f92a1e0d8a873336295db6f8751dcc90f6b784753053a4aea965dbe38abafe5165bb2732ad01d0050060b49817007bb59e23f2a13801');
INSERT INTO public.bodies VALUES (6, 1, 'application/rss+xml', 'http://news.example/feed', '\x28b52ffd600800050500a2c91e1d60356e030887901109399186f2572643c85f30b138097ccbcd35ecb460daed101393177db18232dbd7d629fd6539bf31f42631e80007262682576da5e7453b67c4417b8f51015e95c681fa355350fa0113d165070252d7dfa600b39d1bf4eaed4b55674e8c924a1805d2ed5213c2280e82c06cdbbd416a3d49060d0054531064210e673c5c28c8c7c5852a1cee677353bd5cca012b62fd3246b74d3c');
INSERT INTO public.bodies VALUES (9, 1, 'text/html; charset=utf-8', 'http://shop.example/stock', '\x28b52ffd20329101003c68313e4b6574746c653c2f68313e3c703e50726963653a203130204555523c2f703e3c703e536f6c64206f75743c2f703e');
INSERT INTO public.bodies VALUES (1, 2, 'text/html; charset=utf-8', 'http://shop.example/jam?size=1', '\x28b52ffd20ed1d0600224d2c29a0291dff3fa8f7990b18f059215b96454a19fa455a4b7b536c6d1fe975cea6cdec073795509bae853cbb147fea72eaf3ae1736692c0f82f60ca02c5cf0bceb97c9d2d02e21eb3a94ede0184179aa3b3fb3ca751dd245c40e7bf8f4ab87020aae6e66dbb1c708726ce270b23c0f7b834db7a52a301860400307ba512e619b2e5649a910141115f8fc806e22f29088b86395a4bb14bf2e84576a3f3b58082f4d6d2c31dbfed4d3f57f09bb45af610e4303050060b49817007bb59e23f2a13801');
INSERT INTO public.bodies VALUES (6, 2, 'application/rss+xml', 'http://news.example/feed', '\x28b52ffd600800050500a2c91e1d6047dc068843c888844e8456fe4ac477943a943d5634abbed5d192210cdaed101393f77cb10065b6afad43fa49727e63e74b52ce090c4c4c84576da5e6443367c4427b4f51035e95053afd9a21277d001369b20705a9eb6f9380d9cc05f4eaed4b55674e0a923a1404ea76a9c75010c600c06cdb7d396a3547060d0054531064210e673c5c28c8c7c5852a1cee677353bd5cca012b62fd3246b74d3c');
INSERT INTO public.bodies VALUES (9, 2, 'text/html; charset=utf-8', 'http://shop.example/stock', '\x28b52ffd20329101003c68313e4b6574746c653c2f68313e3c703e50726963653a203230204555523c2f703e3c703e536f6c64206f75743c2f703e');
INSERT INTO public.bodies VALUES (1, 3, 'text/html; charset=utf-8', 'http://shop.example/jam?size=1', '\x28b52ffd20ed1d0600224d2c29a0291dff3fa8f7990b18f059215b96454a19fa455a4b7b536c6d1fe975cea6cd4c6fdd79426dba16f2bb147fea72eaf3ae1b3611581e06ed194059f8e079d72f93e5a15d42d675281bc2b182f254777e6695eb3aa48c881df6f0e9570f09145cddccb6638f11e4d8c4e164791ef6069b6e4b657040c080012ce846b9856dca5825a54a584c5ce07304ba8ac88322e28e5592ee52fcba105ea9fd2c6121bc34b5b1c46cfb534fd7ff25ec16bd86390d0d050060b49817007bb59e23f2a13801');
INSERT INTO public.bodies VALUES (6, 3, 'application/rss+xml', 'http://news.example/feed', '\x28b52ffd6008000d0500a2091f1e6047dc068843c888844e8456fe4ac477947a56ee028b4778180d4599160cdaed101393177db18332dbd7d629fd6539bf31f42631e80207262682576da5e7453b67c4427b8f51025e950601f56ba6a0f4004c44972d18485d7f9b03cc760ea0576f5faa3a73629454c228906e979a104671100666dbee0d52eb49320d0054531064210e673c5c28c8c7c5852a1cee677353bd5cca012b62fd3246b74d3c');
INSERT INTO public.bodies VALUES (9, 3, 'text/html; charset=utf-8', 'http://shop.example/stock', '\x28b52ffd20329101003c68313e4b6574746c653c2f68313e3c703e50726963653a203330204555523c2f703e3c703e536f6c64206f75743c2f703e');
INSERT INTO public.changes VALUES (1, 1, 1, 2, 1767582000, 1, 1, true, '- Price: 10 EUR
+ Price: 20 EUR');
INSERT INTO public.changes VALUES (2, 6, 1, 2, 1767582000, 1, 1, true, '- Tea costs 10
+ Tea costs 20');
INSERT INTO public.changes VALUES (3, 9, 1, 2, 1767582000, 1, 1, false, '- Price: 10 EUR
+ Price: 20 EUR');
INSERT INTO public.changes VALUES (4, 1, 2, 3, 1767589200, 1, 1, true, '- Price: 20 EUR
+ Price: 30 EUR');
INSERT INTO public.changes VALUES (5, 6, 2, 3, 1767589200, 1, 1, true, '- Tea costs 20
+ Tea costs 30');
INSERT INTO public.changes VALUES (6, 9, 2, 3, 1767589200, 1, 1, false, '- Price: 20 EUR
+ Price: 30 EUR');
INSERT INTO public.hosts VALUES ('busy.example', 0, 1767589320.002273);
INSERT INTO public.leadership VALUES (1, 1, 1767589200);
INSERT INTO public.outbox VALUES (2, 1, 'msg_f90560a20d8fe3e57832be855aa35114', '{"type": "change.detected", "timestamp": "2026-01-05T05:00:00Z", "data": {"resource_id": 1, "url": "http://shop.example/jam?size=1", "name": "Bl\u00e5b\u00e6r, \"jam\"; 100% \ud83e\uded0", "tags": ["prices", "mat & drikke"], "link": "https://gpoks.example/resources/1", "change_id": 4, "added": 1, "removed": 1, "excerpt": "- Price: 20 EUR\n+ Price: 30 EUR"}}', 1767589200, 1767589201.6540067, 1, 'the receiver answered 503');
INSERT INTO public.overrides VALUES ('budget', '0.5', '1.0');
INSERT INTO public.overrides VALUES ('objective', 'delay', 'changes');
INSERT INTO public.poll_requests VALUES (1, 2, 1767574800, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (2, 3, 1767574800, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (3, 4, 1767574800, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (4, 5, 1767574800, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (5, 7, 1767574800, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (6, 8, 1767574800, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (7, 10, 1767574800, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (8, 11, 1767574800, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (9, 1, 1767578400, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (10, 6, 1767578400, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (11, 9, 1767578400, '{"outcome": "baseline", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (12, 1, 1767582000, '{"outcome": "changed", "error": null, "error_kind": null, "status": 200, "change_id": 1}');
INSERT INTO public.poll_requests VALUES (13, 6, 1767582000, '{"outcome": "changed", "error": null, "error_kind": null, "status": 200, "change_id": 2}');
INSERT INTO public.poll_requests VALUES (14, 9, 1767582000, '{"outcome": "changed", "error": null, "error_kind": null, "status": 200, "change_id": 3}');
INSERT INTO public.poll_requests VALUES (15, 1, 1767585600, '{"outcome": "unchanged", "error": null, "error_kind": null, "status": 304, "change_id": null}');
INSERT INTO public.poll_requests VALUES (16, 1, 1767589200, '{"outcome": "changed", "error": null, "error_kind": null, "status": 200, "change_id": 4}');
INSERT INTO public.poll_requests VALUES (17, 6, 1767589200, '{"outcome": "changed", "error": null, "error_kind": null, "status": 200, "change_id": 5}');
INSERT INTO public.poll_requests VALUES (18, 9, 1767589200, '{"outcome": "changed", "error": null, "error_kind": null, "status": 200, "change_id": 6}');
INSERT INTO public.poll_requests VALUES (19, 2, 1767589200, '{"outcome": "unchanged", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (20, 3, 1767589200, '{"outcome": "unchanged", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (21, 4, 1767589200, '{"outcome": "unchanged", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (22, 5, 1767589200, '{"outcome": "unchanged", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (23, 7, 1767589200, '{"outcome": "unchanged", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (24, 8, 1767589200, '{"outcome": "unchanged", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (25, 10, 1767589200, '{"outcome": "unchanged", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (26, 11, 1767589200, '{"outcome": "unchanged", "error": null, "error_kind": null, "status": 200, "change_id": null}');
INSERT INTO public.poll_requests VALUES (27, 10, 1767589200, '{"outcome": "error", "error": "busy.example answered HTTP 429 Too Many Requests and asks for a pause of 2 min; if this recurs, raise GPOKS_HOST_DELAY", "error_kind": "throttled", "status": 429, "change_id": null}');
INSERT INTO public.poll_requests VALUES (28, 11, 1767589200, '{"outcome": "error", "error": "gone.example answered HTTP 404 Not Found; check the URL", "error_kind": "status", "status": 404, "change_id": null}');
INSERT INTO public.poll_requests VALUES (29, 11, 1767589200, '{"outcome": "error", "error": "gone.example answered HTTP 404 Not Found; check the URL", "error_kind": "status", "status": 404, "change_id": null}');
INSERT INTO public.poll_requests VALUES (30, 11, 1767589200, '{"outcome": "error", "error": "gone.example answered HTTP 404 Not Found; check the URL", "error_kind": "status", "status": 404, "change_id": null}');
INSERT INTO public.polls VALUES (2, 1, 1767574800, 'baseline', 200, 0.003904183999907218, NULL);
INSERT INTO public.polls VALUES (3, 1, 1767574800, 'baseline', 200, 0.0083563639999511, NULL);
INSERT INTO public.polls VALUES (4, 1, 1767574800, 'baseline', 200, 0.005056268999965141, NULL);
INSERT INTO public.polls VALUES (5, 1, 1767574800, 'baseline', 200, 0.0021635219999325273, NULL);
INSERT INTO public.polls VALUES (7, 1, 1767574800, 'baseline', 200, 0.00432132499997806, NULL);
INSERT INTO public.polls VALUES (8, 1, 1767574800, 'baseline', 200, 0.0021259559999862176, NULL);
INSERT INTO public.polls VALUES (10, 1, 1767574800, 'baseline', 200, 0.003302121999922747, NULL);
INSERT INTO public.polls VALUES (11, 1, 1767574800, 'baseline', 200, 0.003433473000086451, NULL);
INSERT INTO public.polls VALUES (1, 1, 1767578400, 'baseline', 200, 0.0013898890000518804, NULL);
INSERT INTO public.polls VALUES (6, 1, 1767578400, 'baseline', 200, 0.0046139199999970515, NULL);
INSERT INTO public.polls VALUES (9, 1, 1767578400, 'baseline', 200, 0.004269807999889963, NULL);
INSERT INTO public.polls VALUES (1, 2, 1767582000, 'changed', 200, 0.0025810230000615775, NULL);
INSERT INTO public.polls VALUES (6, 2, 1767582000, 'changed', 200, 0.0030341729999463496, NULL);
INSERT INTO public.polls VALUES (9, 2, 1767582000, 'changed', 200, 0.003107276999912756, NULL);
INSERT INTO public.polls VALUES (1, 3, 1767585600, 'unchanged', 304, 0.004851430000030632, NULL);
INSERT INTO public.polls VALUES (1, 4, 1767589200, 'changed', 200, 0.005353893000005883, NULL);
INSERT INTO public.polls VALUES (6, 3, 1767589200, 'changed', 200, 0.0029747900000529626, NULL);
INSERT INTO public.polls VALUES (9, 3, 1767589200, 'changed', 200, 0.0032326230000307987, NULL);
INSERT INTO public.polls VALUES (2, 2, 1767589200, 'unchanged', 200, 0.00261583500002871, NULL);
INSERT INTO public.polls VALUES (3, 2, 1767589200, 'unchanged', 200, 0.0030749890000834057, NULL);
INSERT INTO public.polls VALUES (4, 2, 1767589200, 'unchanged', 200, 0.002409978999935447, NULL);
INSERT INTO public.polls VALUES (5, 2, 1767589200, 'unchanged', 200, 0.002785487999972247, NULL);
INSERT INTO public.polls VALUES (7, 2, 1767589200, 'unchanged', 200, 0.002691518000005999, NULL);
INSERT INTO public.polls VALUES (8, 2, 1767589200, 'unchanged', 200, 0.002134728999976687, NULL);
INSERT INTO public.polls VALUES (10, 2, 1767589200, 'unchanged', 200, 0.0026713979999613002, NULL);
INSERT INTO public.polls VALUES (11, 2, 1767589200, 'unchanged', 200, 0.0021862749999854714, NULL);
INSERT INTO public.polls VALUES (10, 3, 1767589200, 'error', 429, 0.00227310499997202, 'busy.example answered HTTP 429 Too Many Requests and asks for a pause of 2 min; if this recurs, raise GPOKS_HOST_DELAY');
INSERT INTO public.polls VALUES (11, 3, 1767589200, 'error', 404, 0.005715061000046262, 'gone.example answered HTTP 404 Not Found; check the URL');
INSERT INTO public.polls VALUES (11, 4, 1767589200, 'error', 404, 0.006923871000026338, 'gone.example answered HTTP 404 Not Found; check the URL');
INSERT INTO public.polls VALUES (11, 5, 1767589200, 'error', 404, 0.006015212999955111, 'gone.example answered HTTP 404 Not Found; check the URL');
INSERT INTO public.resources VALUES (12, 'http://shop.example/paused', 'shop.example', NULL, '[]', 1, true, NULL, NULL, '{}', false, '{}', 1767571200, 0, 0, NULL, NULL, NULL, NULL, 0, NULL, NULL, NULL, 0, 'pending', 0, NULL, NULL, NULL, NULL, 0, 0, 0, NULL, '94dea89683e8223065b15b70f352a17e', ' http://shop.example/paused', 'shop.example/paused');
INSERT INTO public.resources VALUES (1, 'http://shop.example/jam?size=1', 'shop.example', 'Blåbær, "jam"; 100% 🫐', '["prices", "mat & drikke"]', 2.5, false, 600, 172800, '{"X-Api-Key": "key 123", "Accept-Language": "nb"}', true, '{"css": "main", "exclude": [".ad", "aside, footer"], "ignore": ["Seen \\d+ times"], "unordered": ["ul"], "links": true}', 1767571200, 4, 3, '1:091eb04337cdc7bc1704fc0637b51a50', 'f57ea5be342a2c9b8cb83e0789bd4563', '"1a3996a0808965a6967e49eb3af32280c12cab49"', NULL, 0, 1767589200, 1767589200, 1767589200, 1767589200, 'ok', 0, NULL, NULL, NULL, NULL, 5, 4, 2, '\x013437e0c09243f93f63b4dec0dc9e164033656e3e000040409a5bf7bb9460a4bd165307382c16ca3c8d5fbfbbbf6f9bbd98260fbd40dc7b3cea6542bc74e8863d9cff7a3d990f0c3e0eb0e93c98d01d3ecfb20a3ea7157c3de31c2a3eb388dbf6', 'edeb310741ef314d1231343d42bac755', 'blåbær, "jam"; 100% 🫐 http://shop.example/jam?size=1', 'blåbær, "jam"; 100% 🫐');
INSERT INTO public.resources VALUES (6, 'http://news.example/feed', 'news.example', NULL, '["news"]', 1, false, NULL, NULL, '{}', false, '{}', 1767571200, 3, 3, '1:1874e46c7d5b583b775ad86119138508', 'b7cd6e66269580c4ae1214f61d8cecfb', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 1767589200, 'ok', 0, NULL, NULL, NULL, NULL, 3, 3, 2, '\x0162d0a9c0a8aa334081aba5c0906c5540d2fc593e000000403dcea0bcac02033decda153a45581dbca3e3103ba9cefa3cc1762c3c2f8ec4bb3e1f943bc0fb263dea59313cd027753df5f17f3cc32b2d3d1248913d9e67c33c1c758b3dcd8e51d6', 'ee03fe6acc299518867453360602eab5', ' http://news.example/feed', 'news.example/feed');
INSERT INTO public.resources VALUES (9, 'http://shop.example/stock', 'shop.example', NULL, '[]', 1, false, NULL, NULL, '{}', false, '{"appears": ["In stock", "Price: 35"], "disappears": ["Sold out"]}', 1767571200, 3, 3, '1:dbb4dd722f5ba2439a5fecd015a8c0e9', 'a672516474c7768cbf4322dca797683f', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 1767589200, 'ok', 0, NULL, NULL, NULL, NULL, 3, 3, 2, '\x01fc19a7c0b12e374055ada5c0797755401738583e0000004006da9dbcad96f83c74f40b3a414e15bcee72093b1c25ee3c8ea2233ccd88babb908f8c3b20a1203d89382a3c6ea46b3d481a763c9f61263d88aa8b3d90cabb3ce004863d6398255d', 'a00983d9ca1eba6b6aa10471cdd02b6a', ' http://shop.example/stock', 'shop.example/stock');
INSERT INTO public.resources VALUES (2, 'http://fares.example/fares', 'fares.example', '=Fares', '[]', 1, false, NULL, NULL, '{"Authorization": "Basic dXNlcjpzZWNyZXQ="}', false, '{}', 1767571200, 2, 1, '1:127e7399592f40ba6e8da90ef48b31f7', '5cf0bfbd2923bc1cd6d8ae00e1a946f6', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 0, 'ok', 0, NULL, NULL, NULL, NULL, 0, 2, 0, '\x01bb2e07c1c3d0bf403f490fc15549c740daa7813e0000803fc4dd023ed1cd22bef690fda4e0634b3d70cc38bcd1cd22be281d49bdd498ff3c7ddebfbc0000000000000000000000000000000000000000000000000000000000000000da8210e0', 'cf39e647317219862a1658f85c6895fc', '=fares http://fares.example/fares', '=fares');
INSERT INTO public.resources VALUES (3, 'http://fares.example/ticket', 'fares.example', NULL, '[]', 1, false, NULL, NULL, '{}', false, '{"xpath": "//article/p", "auto_ignore": false}', 1767571200, 2, 1, '1:7c11a6b7d4f796c9630c36408361ff81', '5cf0bfbd2923bc1cd6d8ae0001b1fedd', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 0, 'ok', 0, NULL, NULL, NULL, NULL, 0, 2, 0, '\x01c52b17c1a52461403f490fc15549c740fbfe1a3e0000803f6c41f13df2d923be9132ffa4d8b24c3dc9fc39bcf2d923be60684abde49e003d7c1ac1bc3732763c2080140cbd7dbf3cd0b3c73b3732763c6038bb3c9203173c5073d73c9cc68baa', 'e325595ea970994f06ac5354756a3f29', ' http://fares.example/ticket', 'fares.example/ticket');
INSERT INTO public.resources VALUES (4, 'http://api.example/all', 'api.example', NULL, '[]', 1, false, NULL, NULL, '{}', false, '{}', 1767571200, 2, 1, '1:9b52af92d734dd64e080339af8efbb86', '64bc5114da0ac7fcb43dd3450d23acef', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 0, 'ok', 0, NULL, NULL, NULL, NULL, 0, 2, 0, '\x01bb2e07c1c3d0bf403f490fc15549c740daa7813e0000803fc4dd023ed1cd22bef690fda4e0634b3d70cc38bcd1cd22be281d49bdd498ff3c7ddebfbc0000000000000000000000000000000000000000000000000000000000000000da8210e0', '3398f2acbf33c326c7d64a5e6bd098b4', ' http://api.example/all', 'api.example/all');
INSERT INTO public.resources VALUES (5, 'http://api.example/item', 'api.example', NULL, '[]', 1, false, NULL, NULL, '{}', false, '{"jsonpath": "$.item"}', 1767571200, 2, 1, '1:4a603683efd28ecad76f5e1f55850c2b', '64bc5114da0ac7fcb43dd345d3b81119', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 0, 'ok', 0, NULL, NULL, NULL, NULL, 0, 2, 0, '\x01c52b17c1a52461403f490fc15549c740fbfe1a3e0000803f6c41f13df2d923be9132ffa4d8b24c3dc9fc39bcf2d923be60684abde49e003d7c1ac1bc3732763c2080140cbd7dbf3cd0b3c73b3732763c6038bb3c9203173c5073d73c9cc68baa', '868769211381c1594660cf79993e0abb', ' http://api.example/item', 'api.example/item');
INSERT INTO public.resources VALUES (7, 'http://files.example/list.txt', 'files.example', NULL, '[]', 1, false, NULL, NULL, '{}', false, '{"ignore_order": true, "encoding": "koi8-r"}', 1767571200, 2, 1, '1:9c92f92e8f47a53556a168b45ae5a490', '1a4ba486d2f0a73d341ab88d4c072df8', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 0, 'ok', 0, NULL, NULL, NULL, NULL, 0, 2, 0, '\x01bb2e07c1c3d0bf403f490fc15549c740daa7813e0000803fc4dd023ed1cd22bef690fda4e0634b3d70cc38bcd1cd22be281d49bdd498ff3c7ddebfbc0000000000000000000000000000000000000000000000000000000000000000da8210e0', '27e6dcd8064190bfb5aaefd1702e9fa8', ' http://files.example/list.txt', 'files.example/list.txt');
INSERT INTO public.resources VALUES (8, 'http://files.example/raw.txt', 'files.example', NULL, '[]', 1, false, NULL, NULL, '{}', false, '{"raw": true}', 1767571200, 2, 1, '1:b3016d0bbb18a4ee0352467620f779d2', '528cdd41d82c2c0f53b8c14f81aecce3', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 0, 'ok', 0, NULL, NULL, NULL, NULL, 0, 2, 0, '\x01c52b17c1a52461403f490fc15549c740fbfe1a3e0000803f6c41f13df2d923be9132ffa4d8b24c3dc9fc39bcf2d923be60684abde49e003d7c1ac1bc3732763c2080140cbd7dbf3cd0b3c73b3732763c6038bb3c9203173c5073d73c9cc68baa', 'cb0a7e56835eedd3a254212c02d5fd18', ' http://files.example/raw.txt', 'files.example/raw.txt');
INSERT INTO public.resources VALUES (10, 'http://busy.example/failing', 'busy.example', NULL, '[]', 1, false, NULL, NULL, '{}', false, '{}', 1767571200, 3, 1, '1:622268893afeb96d09944b0bbccfcc5f', '0bf5f9e5d52fee3ce7a7ae292174ce95', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 0, 'failing', 1, 1767589200.002273, 1767589517.630423, 'throttled', 'busy.example answered HTTP 429 Too Many Requests and asks for a pause of 2 min; if this recurs, raise GPOKS_HOST_DELAY', 0, 3, 0, '\x01bb2e07c1c3d0bf403f490fc15549c740daa7813e0000803fc4dd023ed1cd22bef690fda4e0634b3d70cc38bcd1cd22be281d49bdd498ff3c7ddebfbc0000000000000000000000000000000000000000000000000000000000000000da8210e0', 'dc80d05ec499d3220aa74d1ce9c421c8', ' http://busy.example/failing', 'busy.example/failing');
INSERT INTO public.resources VALUES (11, 'http://gone.example/broken', 'gone.example', NULL, '[]', 1, false, NULL, NULL, '{}', false, '{}', 1767571200, 5, 1, '1:622268893afeb96d09944b0bbccfcc5f', '0bf5f9e5d52fee3ce7a7ae2944c8c784', NULL, NULL, 0, 1767589200, 1767589200, 1767589200, 0, 'broken', 3, 1767589200.0057151, 1767589530.395378, 'status', 'gone.example answered HTTP 404 Not Found; check the URL', 0, 5, 0, '\x01bb2e07c1c3d0bf403f490fc15549c740daa7813e0000803fc4dd023ed1cd22bef690fda4e0634b3d70cc38bcd1cd22be281d49bdd498ff3c7ddebfbc0000000000000000000000000000000000000000000000000000000000000000da8210e0', '87c80b5f58e4b6bdb389fe05320d40be', ' http://gone.example/broken', 'gone.example/broken');
INSERT INTO public.snapshots VALUES (2, 1, 1767574800, '\x28b52ffd2051890200486f6d652046617265730a46617265730a41207469636b657420636f737473203330206b726f6e65722e0a5a6f6e65207c204d696e757465730a4f6e65207c2036300a4275790a54726176656c0a612062');
INSERT INTO public.snapshots VALUES (3, 1, 1767574800, '\x28b52ffd2019c9000041207469636b657420636f737473203330206b726f6e65722e');
INSERT INTO public.snapshots VALUES (4, 1, 1767574800, '\x28b52ffd207de502002285111880a9e9903ab376429afee2813545471f45c4432595f4258cc9e5c18cb12a97a27f25f9432074a80260f0823f8c6db9382d40481cb64a4d1a3a369351fd3f646c4ae3f40f090700401017a277ce90798f4dc2372f810df309');
INSERT INTO public.snapshots VALUES (5, 1, 1767574800, '\x28b52ffd204f3d020094037b0a2020226e616d65223a2022546561222c0a20202270726963333073697a6573223a205b0a20202020312c322e356e756c6c0a20205d0a7d04002c33a8dc4573b075cd31');
INSERT INTO public.snapshots VALUES (7, 1, 1767574800, '\x28b52ffd2016b10000d09ad0bed184d0b53a20370ad0a7d0b0d0b93a203330');
INSERT INTO public.snapshots VALUES (8, 1, 1767574800, '\x28b52ffd205a850200a205131880a96d60442fc7ca4edf6c320654b6fdef3dc9a0110658084fb482c7c75b4fd2629ec402df6a9eedbcc87ec4bef3dc0da53376b88b5eae4bca0c2c40301c0aa0d045230b0f974a0904a31000');
INSERT INTO public.snapshots VALUES (10, 1, 1767574800, '\x28b52ffd20073900004665653a203330');
INSERT INTO public.snapshots VALUES (11, 1, 1767574800, '\x28b52ffd20073900004665653a203330');
INSERT INTO public.snapshots VALUES (1, 1, 1767578400, '\x28b52ffd205bd90200426cc3a562c3a672206a616d20f09fab900a50726963653a203130204555520a746f6461790a4c617267650a536d616c6c0a5465726d73203c687474703a2f2f73686f702e6578616d706c652f7465726d733f613d3126623d323e');
INSERT INTO public.snapshots VALUES (6, 1, 1767578400, '\x28b52ffd2057650200e2c41016805907c0fb9ba2d4d0e24560c299cffa11e14467d503c8dcc5a7960352f91a93e29ccce9d8e66c45c1b19c1216561ff438ad8618b66ef31f146c5ddf47e8278af9440100d7629601');
INSERT INTO public.snapshots VALUES (9, 1, 1767578400, '\x28b52ffd201de900004b6574746c650a50726963653a203130204555520a536f6c64206f7574');
INSERT INTO public.snapshots VALUES (1, 2, 1767582000, '\x28b52ffd205bd90200426cc3a562c3a672206a616d20f09fab900a50726963653a203230204555520a746f6461790a4c617267650a536d616c6c0a5465726d73203c687474703a2f2f73686f702e6578616d706c652f7465726d733f613d3126623d323e');
INSERT INTO public.snapshots VALUES (6, 2, 1767582000, '\x28b52ffd20576d0200e204111780c53a01fcb7ca62164dfe91828daea2f6b9e0a0e7d20346cf5e43810710f0553d2f46e593ec62761ac11846e80ea31739f8a4a52076eef29b23ec4cdf3fe72f48f9460100d7629601');
INSERT INTO public.snapshots VALUES (9, 2, 1767582000, '\x28b52ffd201de900004b6574746c650a50726963653a203230204555520a536f6c64206f7574');
INSERT INTO public.snapshots VALUES (1, 3, 1767589200, '\x28b52ffd205bd90200426cc3a562c3a672206a616d20f09fab900a50726963653a203330204555520a746f6461790a4c617267650a536d616c6c0a5465726d73203c687474703a2f2f73686f702e6578616d706c652f7465726d733f613d3126623d323e');
INSERT INTO public.snapshots VALUES (6, 3, 1767589200, '\x28b52ffd20576d0200e2041116905907c037344a1f6821cf8c621fd16c816b4d5e1866e8dcc5a79a0392f99e93e29ccc29d9e66c45c16039253cac5ea8e0b49a82d8bacd7f90b0757d1fa1bf28e61b010100d7629601');
INSERT INTO public.snapshots VALUES (9, 3, 1767589200, '\x28b52ffd201de900004b6574746c650a50726963653a203330204555520a536f6c64206f7574');
INSERT INTO public.subscriptions VALUES (1, 'http://receiver.example/hook', 'http://receiver.example/…', 'whsec_WEcDlsWD8Evm5E0uzD80QttKaqwEBwZsqAA6tm0eiRo=', '["prices"]', 1767571200, 1767582000, 1, 1767589201.262184, 'the receiver answered 503');
INSERT INTO public.tags VALUES (1, 'prices');
INSERT INTO public.tags VALUES (1, 'mat & drikke');
INSERT INTO public.tags VALUES (6, 'news');
SELECT pg_catalog.setval('public.changes_id_seq', 6, true);
SELECT pg_catalog.setval('public.edits_id_seq', 14, true);
SELECT pg_catalog.setval('public.outbox_id_seq', 2, true);
SELECT pg_catalog.setval('public.poll_requests_id_seq', 30, true);
SELECT pg_catalog.setval('public.resources_id_seq', 13, true);
SELECT pg_catalog.setval('public.subscriptions_id_seq', 1, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.bodies
    ADD CONSTRAINT bodies_pkey PRIMARY KEY (resource_id, version);
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.edits
    ADD CONSTRAINT edits_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.hosts
    ADD CONSTRAINT hosts_pkey PRIMARY KEY (host);
ALTER TABLE ONLY public.leadership
    ADD CONSTRAINT leadership_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.overrides
    ADD CONSTRAINT overrides_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.poll_requests
    ADD CONSTRAINT poll_requests_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.polls
    ADD CONSTRAINT polls_pkey PRIMARY KEY (resource_id, number);
ALTER TABLE ONLY public.resources
    ADD CONSTRAINT resources_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.snapshots
    ADD CONSTRAINT snapshots_pkey PRIMARY KEY (resource_id, version);
ALTER TABLE ONLY public.subscriptions
    ADD CONSTRAINT subscriptions_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tags
    ADD CONSTRAINT tags_pkey PRIMARY KEY (resource_id, tag);
CREATE INDEX changes_detected_at ON public.changes USING btree (detected_at);
CREATE UNIQUE INDEX changes_resource ON public.changes USING btree (resource_id, number);
CREATE INDEX outbox_created_at ON public.outbox USING btree (created_at);
CREATE INDEX outbox_due ON public.outbox USING btree (subscription_id, due_at, id);
CREATE INDEX resources_changed_at ON public.resources USING btree (changed_at, id);
CREATE INDEX resources_changes ON public.resources USING btree (changes, id);
CREATE INDEX resources_host ON public.resources USING btree (host);
CREATE UNIQUE INDEX resources_identity ON public.resources USING btree (identity);
CREATE INDEX resources_noisy ON public.resources USING btree (id) WHERE (recent = ANY (ARRAY[511, 767, 895, 959, 991, 1007, 1015, 1019, 1021, 1022, 1023]));
CREATE INDEX resources_sort_name ON public.resources USING btree (sort_name, id);
CREATE INDEX resources_state ON public.resources USING btree (paused, health, id);
CREATE INDEX tags_tag ON public.tags USING btree (tag, resource_id);
ALTER TABLE ONLY public.bodies
    ADD CONSTRAINT bodies_resource_id_fkey FOREIGN KEY (resource_id) REFERENCES public.resources(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.changes
    ADD CONSTRAINT changes_resource_id_fkey FOREIGN KEY (resource_id) REFERENCES public.resources(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_subscription_id_fkey FOREIGN KEY (subscription_id) REFERENCES public.subscriptions(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.poll_requests
    ADD CONSTRAINT poll_requests_resource_id_fkey FOREIGN KEY (resource_id) REFERENCES public.resources(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.polls
    ADD CONSTRAINT polls_resource_id_fkey FOREIGN KEY (resource_id) REFERENCES public.resources(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.snapshots
    ADD CONSTRAINT snapshots_resource_id_fkey FOREIGN KEY (resource_id) REFERENCES public.resources(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.tags
    ADD CONSTRAINT tags_resource_id_fkey FOREIGN KEY (resource_id) REFERENCES public.resources(id) ON DELETE CASCADE;
