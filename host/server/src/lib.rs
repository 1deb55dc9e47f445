//! The faces of a controller that stays alive: an HTTP API, a page and the grbl protocol.
