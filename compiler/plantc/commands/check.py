import plantc
from plantc.commands.options import DEFAULT_PLANT, Overrides, PlantFile


def check(file: PlantFile = DEFAULT_PLANT, overrides: Overrides = None) -> None:
    """Validate a plant file, and warn of likely mistakes. No model is built."""
    plant = plantc.check(file, overrides=overrides or ())
    counts = {"unit": len(plant.units), "recipe": len(plant.recipes), "order": len(plant.orders)}
    parts = (f"{count:,} {thing}{'' if count == 1 else 's'}" for thing, count in counts.items())
    print(f"{file} is valid: {', '.join(parts)}.")
    # Other planning systems count 1 as the most urgent.
    if len(priorities := {order.priority for order in plant.orders}) > 1:
        print(f"More is more urgent: priority {max(priorities)} goes before {min(priorities)}.")
