"""A wearer as a device of Home Assistant's MQTT discovery."""

import json
import re
from typing import Any

from sparsimu import __version__

_INCIDENT_KINDS = {"fall": "fall", "help": "call for help"}


def _value(name: str) -> str:
    return f"{{{{ value_json.{name} }}}}"


def _switch(name: str) -> str:
    return f"{{{{ 'ON' if value_json.{name} else 'OFF' }}}}"


def _attributes(*names: str) -> str:
    pairs = ", ".join(f"'{name}': value_json.{name}" for name in names)
    return f"{{{{ {{{pairs}}} | tojson }}}}"


_SENSORS: dict[str, dict[str, Any]] = {
    "binary_sensor/incident": {
        "device_class": "safety",
        "value_template": _switch("incident"),
        "json_attributes_template": _attributes("incident", "text", "latest"),
    },
    "binary_sensor/watching": {
        "device_class": "running",
        "value_template": _switch("watching"),
        "json_attributes_template": _attributes("reason"),
    },
    "sensor/activity": {"icon": "mdi:walk", "value_template": _value("activity")},
    "sensor/steps_today": {
        "icon": "mdi:shoe-print",
        "state_class": "total_increasing",
        "unit_of_measurement": "steps",
        "value_template": _value("steps_today"),
    },
    "sensor/battery": {
        "device_class": "voltage",
        "state_class": "measurement",
        "unit_of_measurement": "V",
        "suggested_display_precision": 2,
        "value_template": _value("battery_v"),
    },
}


def state_of(status: dict[str, Any]) -> dict[str, Any]:
    incident: dict[str, Any] = next(
        (it for it in reversed(status["incidents"]) if not it["answer"]), {}
    )
    return {
        "incident": _INCIDENT_KINDS.get(incident.get("kind", "")),
        "incident_id": incident.get("id"),
        "text": incident.get("text"),
        "latest": incident.get("latest"),
        **{it: status[it] for it in ("watching", "reason", "activity", "steps_today", "battery_v")},
    }


def discovery(topic: str, wearer: str, incident_id: str | None) -> dict[str, str]:
    """Return each entity's configuration by its topic.

    The button is announced anew for each incident, so that an old press answers nothing.
    """
    state = {"state_topic": f"{topic}/state"}
    entities = {name: state | config for name, config in _SENSORS.items()}
    entities["button/acknowledge"] = {
        "icon": "mdi:hand-wave",
        "command_topic": f"{topic}/acknowledge",
        "payload_press": incident_id or "none",
        "qos": 1,
    }
    device_id, messages = re.sub("[^A-Za-z0-9]", "_", topic), {}
    for name, config in entities.items():
        component, entity = name.split("/")
        if "json_attributes_template" in config:
            config["json_attributes_topic"] = config["state_topic"]
        config |= {
            "name": entity.replace("_", " ").capitalize(),
            "unique_id": f"{device_id}_{entity}",
            "availability_topic": f"{topic}/availability",
            "device": {
                "identifiers": [device_id],
                "name": wearer,
                "manufacturer": "Sparsimu",
                "sw_version": __version__,
            },
        }
        messages[f"homeassistant/{component}/{device_id}/{entity}/config"] = json.dumps(config)
    return messages
