//! Datalog: parse, check, stratify, evaluate and explain.
