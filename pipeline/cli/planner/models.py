"""The flags that choose a model: one of ours, or a user's own, found as a sweep finds it."""

import argparse
from pathlib import Path
from typing import Any

from jrd import checks
from jrd.errors import InputError
from jrd.model.base import Model
from jrd.model.cost import MODELS
from jrd.model.variants import VARIANTS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model").add_argument
    names = f"{', '.join(VARIANTS)}; your own, as NAME or FILE.py:Class"
    add("--model", default=MODELS[0], help=f"{names}; or published, for the paper's tables")
    add("--set", action="append", metavar="KEY=VALUE", help="a key of the model, such as rate=0.2")
    add("--config-dir", metavar="DIR", help="the folder that has your model/NAME.yaml")


def chosen(args: argparse.Namespace) -> str | Model:
    """Return the model that the flags name. Only a ``Model`` takes time to load."""
    if args.model in MODELS:
        if args.set:
            raise InputError(f"--set {args.set[0]}: the {args.model} model has no keys")
        return str(args.model)
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException
    from yaml import YAMLError

    from pipeline.grid.code.spec import find_model

    config, folders = _config(args.model, args.config_dir)
    whole = OmegaConf.create({"model": config})
    try:
        for pair in args.set or ():
            if "=" not in pair[1:]:
                checks.refuse("--set", pair, "KEY=VALUE, such as rate=0.2 or 'breaks=[400,800]'")
            whole.merge_with_dotlist(["model." + pair.removeprefix("model.")])
        keys = OmegaConf.to_container(whole.model, resolve=True, throw_on_missing=True)
    except (OmegaConfBaseException, YAMLError) as error:
        fault = " ".join(str(error).partition("full_key")[0].split())
        raise InputError(f"--model {args.model}: {fault}. Give that key with --set") from None
    return find_model(keys, folders)[1]


def _config(name: str, folder: str | None) -> tuple[Any, list[str]]:
    """Return the model's class and keys as a config, and the folders that may have its code."""
    folders = [str(Path(folder).expanduser())] if folder else []
    file, _, kind = name.rpartition(":")
    if file.endswith(".py"):
        if not (path := Path(file).expanduser()).is_file():
            raise InputError(f"--model {name}: there is no file {file}")
        return {"_target_": f"{path.stem}.{kind}"}, [str(path.parent), *folders]
    if folder is None or not name.replace("-", "_").isidentifier():
        if name not in VARIANTS:
            own = "FILE.py:Class, or the NAME of DIR/model/NAME.yaml with --config-dir DIR"
            checks.refuse("--model", name, f"one of {', '.join([*MODELS, *VARIANTS])}, or {own}")
        return {"_target_": f"jrd.{VARIANTS[name].__name__}"}, []
    from omegaconf import OmegaConf

    from pipeline.grid.reading.composer import Composer
    from pipeline.grid.reading.errors import explained

    with explained():
        job = Composer(config_dir=folder).compose([f"model={name}"]).job
    return OmegaConf.to_container(job.model), folders
