"""A node's parameters, declared from a frozen dataclass."""

from dataclasses import field, fields
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from egopose_motion import InputError

Value = TypeVar("Value", bool, int, float, str)
Parameters = TypeVar("Parameters")

_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


def parameter(default: Value, description: str, minimum: float | None = None) -> Value:
    return field(default=default, metadata={"description": description, "minimum": minimum})


def declare(node: Node, schema: type[Parameters]) -> Parameters:
    """Declares each field of `schema` as a read-only parameter, and returns their values."""
    values: dict[str, Any] = {}
    for entry in fields(schema):  # type: ignore[arg-type]
        kind, minimum = type(entry.default), entry.metadata["minimum"]
        # Typed here, since rclpy would refuse `hfov: 100` for want of a decimal point.
        descriptor = ParameterDescriptor(
            description=entry.metadata["description"], read_only=True, dynamic_typing=True
        )
        value = node.declare_parameter(entry.name, entry.default, descriptor).value
        if kind is float and type(value) is int:
            value = float(value)
        if type(value) is not kind:
            raise InputError(f"the parameter {entry.name} must be {_KINDS[kind]}, not {value!r}")
        if minimum is not None and not value >= minimum:
            raise InputError(f"the parameter {entry.name} must be at least {minimum:g}, not {value!r}")
        values[entry.name] = value
    return schema(**values)
