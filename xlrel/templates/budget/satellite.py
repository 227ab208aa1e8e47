"""A geostationary telecommunications satellite. Every rate is an example, not field data."""

from __future__ import annotations

from typing import NamedTuple

from xlrel.language import Text

POWER = Text("Énergie", "Power")
ATTITUDE = Text("Attitude et orbite", "Attitude and orbit")
PROPULSION = Text("Propulsion", "Propulsion")
DATA = Text("Gestion bord et TM/TC", "Data handling and TT&C")
THERMAL = Text("Thermique", "Thermal")
PAYLOAD = Text("Charge utile", "Payload")

WEIGHTS = {POWER: 15, ATTITUDE: 20, PROPULSION: 10, DATA: 17, THERMAL: 5, PAYLOAD: 33}

BUS = Text("Régulateur de bus", "Bus regulator")
WHEEL = Text("Roue à réaction", "Reaction wheel")
COMPUTER = Text("Calculateur de bord", "On-board computer")
AMPLIFIER = Text("Amplificateur Ku", "Ku-band amplifier")

SERIES = Text("Série", "Series")


class Line(NamedTuple):
    """`fit` is None for equipment whose rate comes from its failure modes."""

    subsystem: Text
    equipment: Text
    fit: float | None
    number: int
    redundancy: Text | str
    use: float | None = None


LINES = [
    Line(POWER, Text("Section de générateur solaire", "Solar array section"), 60, 2, "Active 11/12"),
    Line(POWER, Text("Mécanisme d'entraînement", "Solar array drive"), 15, 2, SERIES),
    Line(POWER, Text("Électronique d'entraînement", "Drive electronics"), 250, 2, "Passive 1/2"),
    Line(POWER, Text("Module de batterie", "Battery module"), 40, 2, "Active 10/11"),
    Line(POWER, BUS, None, 1, "Active 2/3"),
    Line(POWER, Text("Boîtier de distribution", "Distribution unit"), 320, 2, "Passive 1/2"),
    Line(ATTITUDE, Text("Viseur d'étoiles", "Star tracker"), 750, 1, "Passive 2/4"),
    Line(ATTITUDE, Text("Gyromètre", "Gyro"), 1500, 1, "Passive 1/2", 10),
    Line(ATTITUDE, Text("Capteur solaire", "Sun sensor"), 20, 2, "Active 1/2"),
    Line(ATTITUDE, WHEEL, None, 1, "Passive 3/4"),
    Line(ATTITUDE, Text("Électronique des actionneurs", "Actuator electronics"), 600, 1, "Passive 1/2"),
    Line(PROPULSION, Text("Réservoir", "Tank"), 8, 2, SERIES),
    Line(PROPULSION, Text("Régulateur de pression", "Pressure regulator"), 180, 1, "Passive 1/2"),
    Line(PROPULSION, Text("Vanne d'isolement", "Latch valve"), 90, 4, "Active 1/2"),
    Line(PROPULSION, Text("Propulseur", "Thruster"), 900, 4, "Passive 1/2", 15),
    Line(PROPULSION, Text("Tuyauterie et filtres", "Piping and filters"), 12, 1, SERIES),
    Line(DATA, COMPUTER, None, 1, "Passive 1/2"),
    Line(DATA, Text("Terminal d'acquisition", "Remote terminal"), 380, 3, "Passive 1/2"),
    Line(DATA, Text("Récepteur de télécommande", "Command receiver"), 420, 1, "Active 1/2"),
    Line(DATA, Text("Émetteur de télémesure", "Telemetry transmitter"), 480, 1, "Passive 1/2"),
    Line(DATA, Text("Antenne TM/TC", "TT&C antenna"), 3, 2, SERIES),
    Line(THERMAL, Text("Ligne de réchauffage", "Heater line"), 70, 24, "Passive 1/2", 40),
    Line(THERMAL, Text("Caloduc", "Heat pipe"), 10, 4, "Active 7/8"),
    Line(THERMAL, Text("Thermistance", "Thermistor"), 15, 24, "Active 2/3"),
    Line(PAYLOAD, Text("Antenne et source", "Antenna and feed"), 6, 4, SERIES),
    Line(PAYLOAD, Text("Amplificateur faible bruit", "Low-noise amplifier"), 150, 1, "Passive 4/6"),
    Line(PAYLOAD, Text("Convertisseur de fréquence", "Frequency converter"), 450, 1, "Passive 4/6"),
    Line(PAYLOAD, Text("Multiplexeur", "Multiplexer"), 5, 4, SERIES),
    Line(PAYLOAD, AMPLIFIER, None, 1, "Passive 12/16"),
    Line(PAYLOAD, Text("Amplificateur Ka", "Ka-band amplifier"), 800, 1, "Passive 8/12"),
]


class Mode(NamedTuple):
    equipment: Text
    mode: Text
    effect: Text
    fit: float
    loses_unit: bool = True


_LOST = Text("Unité perdue", "Unit lost")
_BLIND = Text("Surveillance dégradée", "Monitoring degraded")
_TELEMETRY = Text("Télémesure erronée", "Wrong telemetry")

MODES = [
    Mode(BUS, Text("Étage de puissance ouvert", "Power stage open"), _LOST, 140),
    Mode(BUS, Text("Dérive de la consigne", "Set point drifts"), Text("Écarté par le vote", "Voted out"), 60),
    Mode(BUS, _TELEMETRY, _BLIND, 25, False),
    Mode(WHEEL, Text("Grippage du roulement", "Bearing seizes"), Text("Roue arrêtée", "Wheel stops"), 180),
    Mode(
        WHEEL, Text("Commande du moteur en panne", "Motor drive fails"), Text("Couple nul", "No torque"), 170
    ),
    Mode(WHEEL, _TELEMETRY, _BLIND, 30, False),
    Mode(COMPUTER, Text("Arrêt du processeur", "Processor halts"), _LOST, 450),
    Mode(COMPUTER, Text("Alimentation en panne", "Supply fails"), _LOST, 300),
    Mode(COMPUTER, Text("Interface de bus muette", "Bus interface silent"), _LOST, 150),
    Mode(
        COMPUTER, Text("Bit de mémoire collé", "Memory bit stuck"), Text("Corrigé", "Corrected"), 200, False
    ),
    Mode(AMPLIFIER, Text("Perte de gain du tube", "Tube loses gain"), _LOST, 300),
    Mode(AMPLIFIER, Text("Convertisseur en panne", "Converter fails"), _LOST, 500),
    Mode(AMPLIFIER, _TELEMETRY, _BLIND, 40, False),
]
